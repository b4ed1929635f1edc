// Stands in for Docker Hub: a registry on loopback with the stand-in images under their official names.
import { join } from "node:path";
import { baseImage, imageWith } from "../containers.ts";
import { CONTAINERS, podman } from "../podman.ts";
import { serveRegistry } from "../registry.ts";
import { busyboxImage, postgresImage, redisImage } from "./images.ts";

/** Where a machine's engine finds it. A test leads that port to the registry with `reverse`. */
export const HUB_PORT = 5999;

/** With a proxy on which nothing listens, an image that the stand-in lacks is not looked for anywhere else. */
export const DAEMON_JSON = JSON.stringify({
  "registry-mirrors": [`http://127.0.0.1:${HUB_PORT}`],
  proxies: { "http-proxy": "http://127.0.0.1:9", "https-proxy": "http://127.0.0.1:9" },
});

/** images/base, with no Docker, and settings that lead the one which vessel installs to the stand-in. */
export async function machineImage(base = undefined) {
  const files = { "daemon.json": DAEMON_JSON };
  return imageWith(base ?? (await baseImage()), "COPY daemon.json /etc/docker/", { name: "for-docker", files });
}

/** Its storage is kept between runs, so that only the first has anything to push. `more` gives names their images. */
export async function startHub(more = {}) {
  const [postgres, redis, busybox] = await Promise.all([postgresImage(), redisImage(), busyboxImage()]);
  const images = {
    "postgres:16": postgres,
    "postgres:17": postgres,
    "redis:7": redis,
    "busybox:1.37": busybox,
    ...more,
  };
  const { host, stop } = await serveRegistry(join(CONTAINERS, "hub"));
  for (const [name, image] of Object.entries(images))
    await podman(["push", "--quiet", image, `${host}/${name.includes("/") ? "" : "library/"}${name}`]);
  return { port: Number(host.split(":")[1]), reverse: `reverse: ["${host.split(":")[1]}:${HUB_PORT}"]`, stop };
}
