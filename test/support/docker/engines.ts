// The two engines that the docker provider drives, behind one face.
import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { describe } from "vitest";
import { findProgram } from "../../../cli/core/system/programs.ts";
import { baseImage, imageWith, stockImage } from "../containers.ts";
import { cannotTest } from "../needs.ts";
import { containerProblem, podman, podmanEnv } from "../podman.ts";
import { until } from "../wait.ts";
import { DAEMON_JSON } from "./hub.ts";
import { engineImage } from "./images.ts";

/** An engine inside a container needs real privileges. */
export function describeWithDocker(name, body) {
  const problem = process.getuid() === 0 ? containerProblem() : "only root can run Docker's engine in a container";
  describe.skipIf(cannotTest(`"${name}"`, problem))(name, body);
}

async function startPodman() {
  return { run: podman, env: podmanEnv, base: await baseImage(), stock: await stockImage(), imageWith, stop() {} };
}

/** Docker's own engine, in a privileged container whose network keeps its rules to itself. */
async function startDocker() {
  const [image, base, stock] = await Promise.all([engineImage(), baseImage(), stockImage()]);
  const folder = mkdtempSync(join(tmpdir(), "vt-docker-"));
  const [bin, plugins] = [join(folder, "bin"), join(folder, "cli-plugins")];
  for (const each of [bin, plugins]) mkdirSync(each);
  writeFileSync(join(folder, "daemon.json"), DAEMON_JSON);
  const dockerd = ["dockerd", `--host=unix://${folder}/socket`, `--config-file=${folder}/daemon.json`];
  const options = ["--detach", "--privileged", "--http-proxy=false", `--volume=${folder}:${folder}`];
  const { stdout: id } = await podman(["run", ...options, "--volume=/var/lib/docker", image, ...dockerd]);
  async function stop() {
    await podman(["rm", "--force", "--volumes", "--time=20", id]);
    rmSync(folder, { recursive: true });
  }
  const client = { DOCKER_HOST: `unix://${folder}/socket`, DOCKER_CONFIG: folder, PATH: `${bin}:${process.env.PATH}` };
  const env = { ...client, PATH: `${folder}:${client.PATH}`, VESSEL_ENGINE: "docker" };
  const run = (args, more = {}) => execa(join(bin, "docker"), args, { env, ...more });
  try {
    await podman(["cp", `${id}:/usr/bin/docker`, bin]);
    await podman(["cp", `${id}:/usr/libexec/docker/cli-plugins/docker-compose`, plugins]);
    // The ports that this engine publishes are on the loopback of that network.
    const { stdout: pid } = await podman(["inspect", "--format={{.State.Pid}}", id]);
    const ssh = `#!/bin/sh\nexec nsenter --target ${pid} --net ${findProgram("ssh")} "$@"\n`;
    writeFileSync(join(folder, "ssh"), ssh, { mode: 0o755 });
    await until(() => run(["version"]), 60_000);
    await podman(["save", "--multi-image-archive", base, stock], { buffer: false }).pipe(run(["load"]));
  } catch (error) {
    await stop();
    throw error;
  }
  async function variant(from, lines) {
    const name = `variant:${randomBytes(4).toString("hex")}`;
    await run(["build", `--tag=${name}`, "-"], { input: `FROM ${from}\n${lines}\n` });
    return name;
  }
  return { run, env, client, base, stock, imageWith: variant, stop };
}

export const ENGINES = { Podman: startPodman, Docker: startDocker };
