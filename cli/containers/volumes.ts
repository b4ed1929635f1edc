// The data of the project's containers as one archive. A small container reads and writes it, so that the owners are
// kept on any engine, and with no need for root on the host.
import { VesselError } from "../core/errors.ts";
import { pathWithin } from "../core/system/tree.ts";
import { dataPathsOf } from "../project/compose/data-paths.ts";
import PACK from "../ssh/scripts/containers/pack-volumes.sh";
import UNPACK from "../ssh/scripts/containers/unpack-volumes.sh";
import { DockerClient, script } from "./client.ts";
import { type Container, inspectServices } from "./inspect.ts";
import { DATABASE_LABEL } from "./list.ts";
import { waitUntilReady } from "./stack/readiness.ts";
import { lastModel, setPaused } from "./stack/record.ts";

const HELPER_IMAGE = "busybox:1.37";
const ROOT = "/volumes";
const STOP_SECONDS = "60";

async function currentContainers(docker: DockerClient): Promise<{ project: string; containers: Container[] }> {
  const model = await lastModel(docker);
  if (model)
    return { project: model.name, containers: await inspectServices(docker, model.name, Object.keys(model.services)) };
  throw new VesselError(
    "The project's containers have not started, so their data is out of reach.",
    "`vessel start` says why. To go on without the data, add --no-data.",
  );
}

/**
 * Each volume or data folder, by a name made of its service and its place there. Unlike Docker's own names, those are
 * the same on a new disk and on a teammate's machine.
 */
export function volumesOf(containers: readonly Container[], projectFolder: string): Map<string, string> {
  const volumes = new Map<string, string>();
  for (const { service, Config, Mounts } of containers.toSorted((a, b) => a.service.localeCompare(b.service))) {
    const database = Config.Labels[DATABASE_LABEL];
    for (const { Type, Name, Source, Destination, RW } of Mounts) {
      const isData =
        Type === "bind" && dataPathsOf(Config.Image).includes(Destination) && pathWithin(projectFolder, Source);
      const source = Type === "volume" ? Name : isData && Source;
      // What a database's image declares besides has a random name, and holds nothing.
      if (!source || !RW || [...volumes.values()].includes(source) || (database && !source.endsWith(database)))
        continue;
      volumes.set(database ?? `${service}${Destination.replace(/[^\w.-]/g, "_")}`, source);
    }
  }
  return volumes;
}

/** Runs `work` with the containers stopped, and starts them again whatever happens. */
export async function whileStopped<T>(docker: DockerClient, work: () => Promise<T>): Promise<T> {
  const { project, containers } = await currentContainers(docker);
  if ((await docker.run(["docker", "image", "inspect", "--format=.", HELPER_IMAGE])).code !== 0)
    await docker.work(
      ["docker", "pull", HELPER_IMAGE],
      `Could not pull ${HELPER_IMAGE}, which packs the data`,
      "Try again.",
    );
  // One that has failed counts too, since a restore may be what mends it.
  const running = containers.filter(
    ({ State }) => ["running", "restarting"].includes(State.Status) || State.ExitCode !== 0,
  );
  const [ids, names] = [running.map(({ Id }) => Id), running.map(({ service }) => service)];
  const regardless = new DockerClient(docker.place, docker.report);
  try {
    await setPaused(docker, true);
    if (ids.length > 0) {
      docker.report("step", `Stopping ${names.join(", ")} for a moment`);
      await docker.must(["docker", "stop", "-t", STOP_SECONDS, ...ids], "Could not stop the containers");
    }
    return await work();
  } finally {
    try {
      if (ids.length > 0) await regardless.must(["docker", "start", ...ids], "Could not start the containers again");
      if (ids.length > 0 && !docker.signal?.aborted) await waitUntilReady(docker, project, names);
    } catch (error) {
      // The snapshot itself stands, and its id must still be told.
      if (error instanceof VesselError) docker.report("warning", error.message);
    }
    await setPaused(regardless, false);
  }
}

function helper(mounts: string[], words: string[]): string[] {
  // With a log, Docker would keep a second copy of the archive.
  const options = [
    "--rm",
    "--interactive",
    `--workdir=${ROOT}`,
    "--network=none",
    "--log-driver=none",
    "--security-opt=label=disable",
  ];
  return ["docker", "run", ...options, ...mounts.map((mount) => `--volume=${mount}`), HELPER_IMAGE, ...words];
}

async function currentVolumes(docker: DockerClient): Promise<[name: string, source: string][]> {
  return [...volumesOf((await currentContainers(docker)).containers, docker.place.folder)];
}

/** The shell line that writes the archive, unless no container has any data. */
export async function packingLine(docker: DockerClient): Promise<string | undefined> {
  const mounts = (await currentVolumes(docker)).map(
    ([name, source]) => `${source}:${ROOT}/${name}/.vessel-restored:ro`,
  );
  return mounts.length > 0 ? docker.lineFor(helper(mounts, script(PACK, ROOT))) : undefined;
}

/** The shell line that reads the archive, and prints the names in it that no container has a place for. */
export async function unpackingLine(docker: DockerClient): Promise<string> {
  const volumes = await currentVolumes(docker);
  const mounts = volumes.map(([name, source]) => `${source}:${ROOT}/${name}`);
  return docker.lineFor(helper(mounts, script(UNPACK, ROOT, ...volumes.map(([name]) => name))));
}
