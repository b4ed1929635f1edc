// Docker's engine, and stand-ins for the official database images, all made from Debian's packages.
import { readFileSync } from "node:fs";
import { packagePath } from "../../../cli/core/package.ts";
import { debianImage, imageWith, stockImage } from "../containers.ts";

const install = (packages) =>
  `apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qqy --no-install-recommends ${packages} && rm -rf /var/lib/apt/lists/* /var/cache/apt`;

const user = (name) => `groupadd -r -g 999 ${name} && useradd -r -u 999 -g ${name} ${name}`;

/** Debian 13 with its own Docker and Compose. */
export function engineImage() {
  return debianImage("engine", "trixie", ["docker.io", "docker-cli", "docker-compose"]);
}

export async function postgresImage() {
  // With no compiler for queries and no Perl, a pull takes a third of the time.
  const lines = `RUN ${user("postgres")} && mkdir -p /etc/postgresql-common \\
  && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.conf && ${install("postgresql-15")} \\
  && rm -rf /usr/lib/*/libLLVM* /usr/lib/*/libz3* /usr/lib/*/libperl* /usr/lib/*/perl /usr/share/perl /usr/share/i18n \\
  /usr/lib/postgresql/15/lib/bitcode /usr/lib/postgresql/15/lib/llvmjit* && chmod 3777 /var/run/postgresql
COPY entrypoint /usr/local/bin/docker-entrypoint.sh
ENV PATH=/usr/lib/postgresql/15/bin:$PATH PGDATA=/var/lib/postgresql/data LANG=C.UTF-8
VOLUME /var/lib/postgresql/data
EXPOSE 5432
STOPSIGNAL SIGINT
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["postgres"]`;
  const files = { entrypoint: readFileSync(packagePath("test", "support", "docker", "postgres.sh")) };
  return imageWith(await stockImage(), lines, { name: "postgres", files });
}

export async function redisImage() {
  const lines = `RUN ${user("redis")} && ${install("redis-server")} && mkdir /data && chown redis:redis /data
VOLUME /data
WORKDIR /data
EXPOSE 6379
USER redis
ENTRYPOINT ["sh", "-c", "exec \\"$@\\" --protected-mode no", "sh"]
CMD ["redis-server"]`;
  return imageWith(await stockImage(), lines, { name: "redis" });
}

/** Nothing but BusyBox, as in the official one. */
export async function busyboxImage() {
  const lines = `RUN ${install("busybox-static")} && mkdir -p /image/bin && cp /bin/busybox /image/bin/ \\
  && chroot /image /bin/busybox --install -s /bin
FROM scratch
COPY --from=0 /image /
CMD ["sh"]`;
  return imageWith(await stockImage(), lines, { name: "busybox" });
}
