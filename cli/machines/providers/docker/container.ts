import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DOCKER_FOLDER } from "../../../containers/engine.ts";
import { messageOf, VesselError } from "../../../core/errors.ts";
import { quote } from "../../../core/text/shell.ts";
import { environmentFolder } from "../../../store/paths.ts";
import { INSTALL_ROOT, MACHINE_HOME, MACHINE_SSH_PORT, type MachineDefinition, machineDefinition } from "../machine.ts";
import { ask, type Container, removeContainer } from "./client.ts";
import { type Blueprint, type Notes, ownerLabel } from "./record.ts";

// The monitor gives databases most of this to close their files, and exits as soon as they have.
const STOP_SECONDS = 50;

async function createContainer(
  { engine, name }: Notes,
  blueprint: Blueprint,
  definition: MachineDefinition,
): Promise<void> {
  if (blueprint.keepsHome && (await ask(engine, "volume", "inspect", name)) === undefined) {
    await ask(engine, "volume", "create", `--label=${ownerLabel()}`, name);
  }
  const [entrypoint, ...command] = definition.exec;
  // The engine keeps the log of a failed boot, so the machine need not stay up to tell of it.
  const env = { ...definition.env, VESSEL_FAILURE_LINGER: "0" };
  await ask(
    engine,
    ...["create", `--name=${name}`, `--label=${ownerLabel()}`, "--pull=never"],
    ...["--user=0:0", "--workdir=/", "--stop-signal=SIGTERM", "--no-healthcheck", `--stop-timeout=${STOP_SECONDS}`],
    ...(blueprint.docker ? ["--privileged"] : []),
    // An engine cannot keep its layers on the layers of another.
    ...(blueprint.docker && !blueprint.keepsHome ? [`--volume=${MACHINE_HOME}/${DOCKER_FOLDER}`] : []),
    `--publish=127.0.0.1::${MACHINE_SSH_PORT}`,
    // As on Fly, the volume starts empty and hides whatever the image has in the home.
    ...(blueprint.keepsHome ? [`--volume=${name}:${MACHINE_HOME}:nocopy`] : []),
    ...Object.entries(env).map(([variable, value]) => `--env=${variable}=${value}`),
    ...[`--entrypoint=${entrypoint}`, blueprint.image, ...command],
  );
}

/** Secrets go in as a file that the boot script reads: variables would show in an argv and in `docker inspect`. */
async function copyFiles(id: string, { engine, name }: Notes, { files, secrets }: MachineDefinition): Promise<void> {
  const exports = Object.entries(secrets).map(([variable, value]) => `export ${variable}=${quote(value)}\n`);
  const secretsFile = { path: `${INSTALL_ROOT}/secrets.sh`, content: exports.join(""), mode: 0o600 };
  const staging = join(environmentFolder(id), "container-files");
  try {
    for (const { path, content, mode } of [...files, secretsFile]) {
      const file = join(staging, path);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content, { mode });
      // The modes travel with the files, whatever the laptop's umask.
      for (let folder = dirname(file); folder !== staging; folder = dirname(folder)) chmodSync(folder, 0o755);
    }
    await ask(engine, "cp", join(staging, dirname(INSTALL_ROOT)), `${name}:/`);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** Starts the stopped container, or a new one where there is none or the home has to be blank. */
export async function startContainer(id: string, notes: Notes, blueprint: Blueprint, old?: Container): Promise<void> {
  const definition = machineDefinition(id, blueprint);
  const start = async (): Promise<void> => {
    await copyFiles(id, notes, definition);
    await ask(notes.engine, "start", notes.name);
  };
  if (old && blueprint.keepsHome) {
    try {
      return await start();
    } catch (error) {
      // Podman ties a container to its first port, which another program may have taken since.
      if (!/address already in use/i.test(messageOf(error))) throw error;
    }
  }
  if (old) await removeContainer(notes);
  await createContainer(notes, blueprint, definition);
  await start().catch((error) => {
    if (!messageOf(error).includes("/bin/sh")) throw error;
    throw new VesselError(
      `${blueprint.image} cannot run /bin/sh. ${messageOf(error)}`,
      "Use an image based on Debian, Ubuntu or Alpine.",
    );
  });
}
