// Boots a Machine's config as a container. The container is the root disk: it is kept only where Fly would keep that.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { podman } from "../podman.ts";
import { freePort, until } from "../wait.ts";
import { cpuSeconds, evictFromCache, imposeLimits, megabytesRead } from "./limits.ts";

const quietly = { reject: false };
const INIT = fileURLToPath(new URL("init.sh", import.meta.url));

/** A rootless container's files belong to ids that only podman can act as. */
function asRoot(program, ...args) {
  return process.getuid() === 0 ? execa(program, args) : podman(["unshare", program, ...args]);
}

/** Fly's API on a socket inside the Machine, which only root may use. */
async function serveOwnApi(machine, path) {
  rmSync(path, { force: true });
  const server = createServer(({ method, url }, reply) => {
    const own = method === "POST" && url === `/v1/apps/${machine.app.name}/machines/${machine.id}/suspend`;
    const refusal = own ? machine.whyNotSuspend() : "not found";
    if (refusal) return void reply.writeHead(own ? 412 : 404).end(JSON.stringify({ error: refusal }));
    // The guest is frozen before it can read the answer.
    machine.suspend().then(() => reply.end('{"ok":true}'));
  });
  await once(server.listen(path), "listening");
  return server;
}

/**
 * `images` maps a name that a Machine may ask for to a local image, and `image` boots for any other. `ownNetwork` gives
 * each guest a network of its own, where sshd listens as on Fly. `limits` imitates Fly's processor and disk.
 */
export function containerGuests(image, folder, { images = {}, privileged, ownNetwork, limits, podmanArgs = [] } = {}) {
  const volumePath = (id) => join(folder, id);
  const disks = new Map();

  function fileMounts({ config, secrets }, home) {
    return (config.files ?? []).map(({ guest_path, raw_value, secret_name, mode }, index) => {
      const path = join(home, String(index));
      writeFileSync(path, Buffer.from(raw_value ?? secrets[secret_name], "base64"), { mode });
      return `--volume=${path}:${guest_path}`;
    });
  }

  /** As on Fly, a new volume holds only lost+found and hides what the image has there, and each boot gives it to root. */
  async function prepareVolumes({ config }) {
    for (const { volume } of config.mounts ?? []) {
      mkdirSync(join(volumePath(volume), "lost+found"), { recursive: true });
      await asRoot("chown", "0:0", volumePath(volume));
    }
  }

  async function makeDisk(machine) {
    const { config, secrets, app } = machine;
    const name = `vt-fly-${randomBytes(6).toString("hex")}`;
    const [home, sshPort, local] = [join(folder, name), await freePort(), images[config.image] ?? image];
    mkdirSync(join(home, "fly"), { recursive: true, mode: 0o700 });
    const env = {
      ...config.env,
      FLY_APP_NAME: app.name,
      FLY_MACHINE_ID: machine.id,
      FLY_REGION: machine.region,
      // Where guests share this computer's network, each one's port 2222 is another port on loopback.
      ...(!ownNetwork && { VESSEL_SSH_LISTEN: `127.0.0.1:${sshPort}` }),
    };
    const [own] = JSON.parse((await podman(["image", "inspect", local])).stdout).map(({ Config }) => Config);
    const main = config.processes?.[0];
    const command = main?.exec ?? config.init?.exec ?? [...(own.Entrypoint ?? []), ...(own.Cmd ?? [])];
    const args = [
      ...["create", `--name=${name}`, "--http-proxy=false", "--pull=never", "--workdir=/", ...podmanArgs],
      ownNetwork ? `--publish=127.0.0.1:${sshPort}:2222` : "--network=host",
      ...(privileged ? ["--privileged"] : []),
      ...(main?.user ? [`--user=${main.user}`] : []),
      ...Object.entries(env).map(([key, value]) => `--env=${key}=${value}`),
      ...Object.keys(secrets).map((key) => `--env=${key}`),
      ...fileMounts(machine, home),
      ...(config.mounts ?? []).map(({ volume, path }) => `--volume=${volumePath(volume)}:${path}`),
      ...[`--volume=${join(home, "fly")}:/.fly`, `--volume=${INIT}:/.fly-init:ro`, "--entrypoint=/bin/sh"],
      ...[local, "/.fly-init", own.WorkingDir || "/", ...command],
    ];
    return { id: (await podman(args, { env: secrets })).stdout.trim(), name, home, sshPort };
  }

  async function wipeRoot(machine) {
    const disk = disks.get(machine);
    if (!disks.delete(machine)) return;
    await podman(["rm", "--force", "--time=0", disk.name], quietly);
    rmSync(disk.home, { recursive: true, force: true });
  }

  /** Done when a guest ends, so that the next boot's time does not include it. */
  async function forgetCache({ config }, { name }) {
    const root = (await podman(["mount", name])).stdout;
    await evictFromCache([root, ...(config.mounts ?? []).map(({ volume }) => volumePath(volume))]);
    await podman(["unmount", name]);
  }

  async function boot(machine) {
    await prepareVolumes(machine);
    if (!disks.has(machine)) disks.set(machine, await makeDisk(machine));
    const disk = disks.get(machine);
    const { id, name, home, sshPort } = disk;
    const api = await serveOwnApi(machine, join(home, "fly", "api"));
    const lift = limits ? imposeLimits(id, machine.config.guest, folder, () => guests.limits) : () => {};
    const running = podman(["start", "--attach", name], { ...quietly, all: true, buffer: false });
    createInterface({ input: running.all }).on("line", (line) => machine.log.push(line));
    let ended = false;
    const exited = running.then(async ({ exitCode }) => {
      ended = true;
      lift();
      api.close().closeAllConnections();
      if (limits) await forgetCache(machine, disk);
      return exitCode ?? 137;
    });
    const kill = (signal) => podman(["kill", `--signal=${signal}`, name], quietly);
    return {
      name,
      exited,
      ports: { 2222: sshPort },
      cpuSeconds: () => cpuSeconds(id),
      megabytesRead: () => megabytesRead(id),
      freeze: () => podman(["pause", name]),
      thaw: () => podman(["unpause", name]),
      async exec(command) {
        const { exitCode, stdout, stderr } = await podman(["exec", "--user=0", name, ...command], quietly);
        return { exit_code: exitCode, stdout, stderr };
      },
      async stop({ signal = "SIGINT", timeout = "5s" } = {}) {
        // The container may not run yet.
        await until(async () => ended || !(await kill(signal)).failed, 60_000);
        const timer = setTimeout(() => kill("SIGKILL"), Number.parseFloat(timeout) * 1000);
        await exited;
        clearTimeout(timer);
      },
    };
  }

  const guests = {
    /** Setting this to false lifts the limits for a while. */
    limits,
    boot,
    wipeRoot,
    volumePath,
    removeVolume: (id) => asRoot("rm", "-rf", volumePath(id)),
    forkVolume: (from, to) => asRoot("cp", "-a", volumePath(from), volumePath(to)),
    usedGb: async (id) =>
      Number.parseInt((await asRoot("du", "-sk", volumePath(id)).catch((e) => e)).stdout, 10) / 2 ** 20,
  };
  return guests;
}
