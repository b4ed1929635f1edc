// Boots a Machine's config as a container. Each boot is a new container, which is what resets the root disk.
import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { podman } from "../podman.ts";
import { freePort, until } from "../wait.ts";

const quietly = { reject: false };

export function containerGuests(image, folder) {
  const volumePath = (id) => join(folder, id);

  function fileMounts({ config, secrets }, boot) {
    mkdirSync(boot);
    return (config.files ?? []).map(({ guest_path, raw_value, secret_name, mode }, index) => {
      const path = join(boot, String(index));
      writeFileSync(path, Buffer.from(raw_value ?? secrets[secret_name], "base64"), { mode });
      return `--volume=${path}:${guest_path}`;
    });
  }

  /** As on Fly, a new volume belongs to root, holds only lost+found, and hides what the image has there. */
  function volumeMounts({ config }) {
    return (config.mounts ?? []).map(({ volume, path }) => {
      mkdirSync(join(volumePath(volume), "lost+found"), { recursive: true });
      return `--volume=${volumePath(volume)}:${path}`;
    });
  }

  async function boot(machine) {
    const { config, secrets, app } = machine;
    const name = `vt-fly-${randomBytes(6).toString("hex")}`;
    const sshPort = await freePort();
    const env = {
      ...config.env,
      FLY_APP_NAME: app.name,
      FLY_REGION: machine.region,
      // Guests share this computer's network, so each one's port 2222 is another port on loopback.
      VESSEL_SSH_LISTEN: `127.0.0.1:${sshPort}`,
    };
    const args = [
      ...["run", "--rm", `--name=${name}`, "--network=host", "--http-proxy=false"],
      ...Object.entries(env).map(([key, value]) => `--env=${key}=${value}`),
      ...Object.keys(secrets).map((key) => `--env=${key}`),
      ...fileMounts(machine, join(folder, name)),
      ...volumeMounts(machine),
      ...(config.init?.exec ? [`--entrypoint=${JSON.stringify(config.init.exec)}`] : []),
      ...["--pull=never", image],
    ];
    const running = podman(args, { ...quietly, env: secrets, all: true, buffer: false });
    createInterface({ input: running.all }).on("line", (line) => machine.log.push(line));
    let ended = false;
    const exited = running.then(({ exitCode }) => {
      ended = true;
      rmSync(join(folder, name), { recursive: true, force: true });
      return exitCode ?? 137;
    });
    const kill = (signal) => podman(["kill", `--signal=${signal}`, name], quietly);
    return {
      name,
      exited,
      ports: { 2222: sshPort },
      async exec(command) {
        const { exitCode, stdout, stderr } = await podman(["exec", name, ...command], quietly);
        return { exit_code: exitCode, stdout, stderr };
      },
      async stop({ signal = "SIGINT", timeout = "5s" } = {}) {
        // The container may not exist yet.
        await until(async () => ended || !(await kill(signal)).failed, 60_000);
        const timer = setTimeout(() => kill("SIGKILL"), Number.parseFloat(timeout) * 1000);
        await exited;
        clearTimeout(timer);
      },
    };
  }

  /** A rootless container's files belong to ids that only podman can act as. */
  async function removeVolume(id) {
    if (process.getuid() === 0) rmSync(volumePath(id), { recursive: true, force: true });
    else await podman(["unshare", "rm", "-rf", volumePath(id)]);
  }

  return { boot, removeVolume, volumePath };
}
