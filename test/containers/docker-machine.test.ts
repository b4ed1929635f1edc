import { readFileSync } from "node:fs";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { provider } from "../../cli/machines/providers/docker/provider.ts";
import { bootExitReason, bootProgressIn, SHOW_BOOT } from "../../cli/machines/providers/machine.ts";
import { privateKeyPath, publicKey } from "../../cli/store/keys.ts";
import { describeWithNetworkedContainers } from "../support/containers.ts";
import { describeWithDocker, ENGINES } from "../support/docker/engines.ts";
import { machineImage } from "../support/docker/hub.ts";
import { newLaptop } from "../support/laptop.ts";
import {
  AWKWARD_TEXT,
  machineSpec,
  newEnvironment,
  newMachine,
  quietly,
  sshClient,
  startService,
} from "../support/machines.ts";
import { freePort, until } from "../support/wait.ts";

let engine: Awaited<ReturnType<typeof ENGINES.Docker>>;

const dockerMachine = (changes) => newMachine(provider, "docker", changes);
const inspect = async (name, format) => (await engine.run(["container", "inspect", `--format=${format}`, name])).stdout;
const bootLog = (client) => client.run('cat "$VESSEL_LOG_DIR/machine.log"');

async function runContainer(args) {
  const { stdout: id } = await engine.run(["run", "--detach", ...args]);
  onTestFinished(() =>
    engine
      .run(["kill", id], { reject: false })
      .then(() => engine.run(["rm", "--force", id]))
      .then(() => {}),
  );
  return id;
}

/** A boot may fail before `create` returns or after. Either way the user gets the same words. */
async function bootFailure(changes) {
  try {
    const machine = await dockerMachine(changes);
    return await until(async () => (await machine.status()).bootFailure);
  } catch (error) {
    return error.message;
  }
}

function machinesOn(name) {
  let base: string;
  beforeAll(async () => {
    engine = await ENGINES[name]();
    for (const [variable, value] of Object.entries(engine.env)) vi.stubEnv(variable, value);
    base = engine.base;
    return async () => {
      vi.unstubAllEnvs();
      await engine.stop();
    };
  }, 900_000);

  test("images/base runs given only a public key, has no host key baked in, and exits 0 on SIGINT", async () => {
    const { id } = await newEnvironment("docker");
    const port = await freePort();
    const key = `--env=VESSEL_PUBLIC_KEY=${publicKey(id, "client")}`;
    const container = await runContainer([key, `--publish=127.0.0.1:${port}:2222`, base]);
    const { ssh } = sshClient(id, { user: "vessel", port });
    const hostKey = await until(
      async () => /host key (\S+ \S+)/.exec((await engine.run(["logs", container])).stdout)[1],
    );
    const knownHosts = `KnownHostsCommand=/bin/echo machine ${hostKey}`;
    const login = (user, command) => ssh(["-o", knownHosts, "-l", user, "machine", command]);

    const tools = "sudo id -un && git --version && curl --version && ! ls /etc/ssh/ssh_host_* 2>/dev/null";
    expect(await until(async () => (await login("vessel", tools)).exitCode === 0)).toBe(true);
    expect((await login("root", "true")).stderr).toContain("Permission denied (publickey)");
    await engine.run(["kill", "--signal=INT", container]);
    expect((await engine.run(["wait", container])).stdout).toBe("0");
  });

  test("an image's ENV and the project's variables reach commands, shells and services, and the host key does not", async () => {
    // As in many public images: uid 1000 is taken, the image runs as that user, and PATH has a folder of its own.
    const image = await engine.imageWith(
      base,
      "RUN userdel -r vessel && useradd -u 1000 node\nENV PATH=/opt/tool/bin:$PATH FROM_IMAGE=yes\nUSER node",
    );
    const env = { GREETING: AWKWARD_TEXT, NODE_OPTIONS: "--require /missing.js" };
    const machine = await dockerMachine({ image, env, secrets: { API_KEY: `hidden ${AWKWARD_TEXT}` } });
    const client = await machine.wake();
    const show = "printenv FROM_IMAGE GREETING API_KEY NODE_OPTIONS PATH";
    const path = "/opt/tool/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
    const expected = `yes\n${AWKWARD_TEXT}\nhidden ${AWKWARD_TEXT}\n${env.NODE_OPTIONS}\n${path}\n`;

    expect(await client.ssh(["machine", show])).toMatchObject({ stdout: expected, stderr: "" });
    expect(await client.ssh(["-T", "machine"], { input: show })).toMatchObject({ stdout: expected, stderr: "" });
    await startService(client, "show", `sh -c '${show}; exec sleep 600'`);
    expect(await until(() => client.run('cat "$VESSEL_LOG_DIR/show.log"'))).toBe(expected);
    expect(await client.run("pwd; stat -c '%U %n' . app .bashrc")).toBe(
      "/home/vessel\nvessel .\nvessel app\nvessel .bashrc\n",
    );

    const keyLine = readFileSync(privateKeyPath(machine.environment.id, "host"), "utf8").split("\n")[3];
    const readable = await client.run("cat /proc/*/environ /run/vessel/* /opt/vessel/* /var/log/vessel/* 2>&1 || true");
    expect(readable).toContain("FROM_IMAGE");
    expect(readable).not.toContain(keyLine);
    expect(await inspect(machine.environment.machine.name, "{{json .}}")).not.toMatch(/hidden it|PRIVATE KEY/);

    // The base image gives the user another uid, and the volume's files follow.
    await client.run("echo kept > app/file");
    await provider.update(machine.environment, machineSpec({ image: base }), quietly);
    expect(await (await machine.wake()).run("cat app/file; stat -c %U app/file")).toBe("kept\nvessel\n");
  });

  test("exits 0 when idle, wakes with its home even after a prune, and destroy leaves nothing", async () => {
    const machine = await dockerMachine({ image: base, idleTimeoutMs: 2000 });
    const { name } = machine.environment.machine;
    await (await machine.wake()).run("echo kept > app/file");
    expect((await engine.run(["wait", name])).stdout).toBe("0");
    expect(await machine.status()).toMatchObject({ state: "stopped", stoppedBy: "itself" });

    await engine.run(["rm", name]);
    expect(await (await machine.wake()).run("cat app/file")).toBe("kept\n");

    await provider.destroy(machine.environment, quietly);
    expect(await machine.status()).toEqual({ state: "missing" });
    expect((await engine.run(["ps", "--all"])).stdout + (await engine.run(["volume", "ls"])).stdout).not.toContain(
      name,
    );
  });

  test("an image may bring its own vessel user and main supervisord config; with no volume each boot has a blank home", async () => {
    const main = "[supervisord]\\nnodaemon=false\\nlogfile=/var/log/supervisor/supervisord.log\\n";
    const program =
      "[program:hi]\\ncommand=echo from-the-image\\nstdout_logfile=/dev/stdout\\nstdout_logfile_maxbytes=0\\n";
    const image = await engine.imageWith(
      base,
      `RUN usermod --lock --home /srv --shell /usr/sbin/nologin vessel \\
        && printf '${main}${program}' > /etc/supervisor/conf.d/main.conf
      ENTRYPOINT ["/missing"]`,
    );
    const machine = await dockerMachine({ image, volumeGb: false });
    const client = await machine.wake();
    expect(await client.run("pwd; touch app/file")).toBe("/home/vessel\n");
    await until(async () => (await bootLog(client)).includes("\nfrom-the-image\n"));
    await provider.stop(machine.environment, quietly);
    expect(await machine.status()).toMatchObject({ state: "stopped", stoppedBy: "user" });
    expect(await (await machine.wake()).run("ls -A app")).toBe("");
  });

  test("the example's Dockerfile is built for the project, and its service runs", async () => {
    const context = packagePath("examples", "custom-image");
    const machine = await dockerMachine({
      build: { dockerfile: `${context}/Dockerfile`, context, args: { BASE: base } },
    });
    const { run } = await machine.wake();
    expect(await until(() => run('redis-cli -u "$REDIS_URL" ping'))).toBe("PONG\n");
  });

  test("an image that cannot work fails with the reason and the boot log", async () => {
    const withoutApt = await engine.imageWith(engine.stock, "RUN rm /usr/bin/apt-get");
    expect(await bootFailure({ image: withoutApt })).toMatch(/neither apt-get nor apk[\s\S]*boot: starting/);
    const withoutShell = await engine.imageWith(engine.stock, "RUN rm /bin/sh");
    expect(await bootFailure({ image: withoutShell })).toContain("cannot run /bin/sh");
    const brokenSshd = await engine.imageWith(base, "RUN rm /usr/lib/*/libwrap.so.0*");
    expect(await bootFailure({ image: brokenSshd })).toMatch(/sshd cannot run: .*libwrap/);
    const badVersion = { image: base, install: "php", env: { PHP_VERSION: "8; true" } };
    expect(await bootFailure(badVersion)).toContain('PHP_VERSION is "8; true"');
  });

  test("a failed boot keeps its reason readable for a while, then exits with its own code", async () => {
    const container = await runContainer(["--user=nobody", "--env=VESSEL_FAILURE_LINGER=600", base]);
    const shown = async () => (await engine.run(["exec", container, ...SHOW_BOOT], { reject: false })).stdout;
    expect(await until(async () => bootProgressIn(await shown())?.failure)).toMatch(/^The image runs as nobody/);
    await engine.run(["stop", container]);
    expect(bootExitReason(Number(await inspect(container, "{{.State.ExitCode}}")))).toContain("does not run as root");
  });
}

describeWithNetworkedContainers("machines in Podman's containers", () => {
  machinesOn("Podman");

  test("`docker: true` needs approval, and then the machine has an engine even with no volume", {
    timeout: 480_000,
  }, async () => {
    const config = `name: shop\nprovider: docker\nimage: ${await machineImage()}\nvolume: false\ndocker: true\n`;
    const laptop = newLaptop({ env: engine.env, files: { "vessel.yml": config } });
    expect(await laptop.run(["init", "--yes"])).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("privileged"),
    });
    await laptop.ok(["init", "--yes", "--trust"]);
    const image = "tar -c usr/bin/echo usr/lib/*/libc.so.6 usr/lib*/ld-* usr/lib/*/ld-* lib* | docker import - echo";
    const line = `docker info --format '{{.Driver}}'; cd /; { ${image}; } >/dev/null 2>&1; docker run --rm echo echo inside`;
    expect((await laptop.ok(["--", line])).stdout).toBe("overlay2\ninside");
  });
});
describeWithDocker("machines in Docker's containers", () => {
  machinesOn("Docker");

  test("a local machine uses the engine that is there, stops its containers with the session, and destroy removes them", async () => {
    const files = {
      "vessel.yml": "name: shop\nprovider: local\ncompose: true\n",
      "compose.yaml": `services:
  db: { image: "${engine.stock}", init: true, command: sleep 600, container_name: db, ports: [47001:80], volumes: [data:/data] }
volumes: { data: { name: theirs } }`,
    };
    const laptop = newLaptop({ env: { ...engine.client, VESSEL_ENGINE: "docker" }, files });
    const list = async (...args) => (await engine.run([...args, "--filter=name=vessel-shop-"])).stdout;
    await engine.run(["volume", "create", "theirs"]);
    await laptop.ok(["init", "--yes", "--trust"]);
    const { stderr } = await laptop.run(["start", "-d"], { env: { DOCKER_HOST: "unix:///missing" } });
    expect(stderr).toContain("this computer has none that answers");
    await laptop.ok(["stop"]);

    await laptop.ok(["start", "-d"]);
    expect(await list("ps", "--format={{.Ports}}")).toBe("127.0.0.1:47001->80/tcp");
    await laptop.ok(["--", "docker compose exec -T db touch /data/row"]);
    await laptop.ok(["stop"]);
    await until(async () => (await list("ps", "--quiet")) === "", 30_000);
    await laptop.ok(["destroy", "--yes"]);
    expect((await list("ps", "--all", "--quiet")) + (await list("volume", "ls", "--quiet"))).toBe("");
    expect((await engine.run(["volume", "ls", "--quiet"])).stdout).toContain("theirs");
  });
});
