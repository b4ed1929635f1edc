// Gives a machine Docker's engine, or finds the one that a host has.
import { VesselError } from "../core/errors.ts";
import ENGINE from "../ssh/scripts/docker/engine.sh";
import NAMES from "../ssh/scripts/docker/names.sh";
import RECLAIM from "../ssh/scripts/docker/reclaim.sh";
import START from "../ssh/scripts/docker/start.sh";
import SURVEY from "../ssh/scripts/docker/survey.sh";
import UNPACK from "../ssh/scripts/docker/unpack.sh";
import { type DockerClient, failure, script } from "./client.ts";

/** Below the home folder, and root's. */
export const DOCKER_FOLDER = ".vessel-docker";

const asRoot = (words: string[]): string[] => ["sudo", "-nE", "HOME=/root", ...words];

async function survey(docker: DockerClient): Promise<{ found: string; complaint: string }> {
  const { stdout, stderr } = await docker.run(script(SURVEY, programsOf(docker)), { timeoutMs: 60_000 });
  return { found: stdout.trim().split("\n").at(-1) ?? "", complaint: stderr };
}

function programsOf({ place }: DockerClient): string {
  return `${place.facts.home}/${DOCKER_FOLDER}/programs`;
}

/** What to install after what survey.sh has said, such as `debian 12`. Debian's own Docker comes apart from its packages. */
export function packagesFor(system: string): { packages: string[]; unpacks: boolean } {
  const [id, release] = system.split(" ");
  const isAtLeast = (least: number): boolean => !release || Number.parseFloat(release) >= least;
  if (id === "partly") return { packages: ["iptables", "acl"], unpacks: false };
  if (id === "debian" && isAtLeast(12)) return { packages: ["runc", "iptables", "acl", "tini"], unpacks: true };
  if (id === "ubuntu" && isAtLeast(20.04))
    return { packages: ["docker.io", "docker-compose-v2", "docker-buildx", "acl"], unpacks: false };
  if (id === "alpine") return { packages: ["docker", "docker-cli-compose", "acl"], unpacks: false };
  throw new VesselError(
    `Vessel cannot install Docker and Compose v2 on this image (${system.trim() || "an unknown system"}).`,
    "Use an image based on Debian 12 or later, Ubuntu or Alpine, or put Docker and Compose v2 in the image.",
  );
}

/** On a machine of vessel's own. */
export async function startEngine(docker: DockerClient, install: (packages: string[]) => Promise<void>): Promise<void> {
  const { found } = await survey(docker);
  if (found === "running") return;
  const { home, logFolder, supervisorConfig } = docker.place.facts;
  if (found !== "installed") {
    const { packages, unpacks } = packagesFor(found);
    await install(packages);
    if (unpacks) {
      docker.report("step", "Installing Docker and Compose");
      const remedy = "Check that the machine reaches Debian's packages, and try again.";
      await docker.work(asRoot(script(UNPACK, programsOf(docker))), "Could not install Docker", remedy);
    }
  }
  docker.report("step", "Starting Docker");
  const places = [programsOf(docker), `${home}/${DOCKER_FOLDER}/data`, `${logFolder}/dockerd.log`, supervisorConfig];
  await docker.must(
    asRoot(script(START, ...places, ENGINE, NAMES)),
    "Docker's engine did not start",
    "If `docker` is new in vessel.yml, run `vessel stop`, then `vessel start`. `vessel logs dockerd` has the whole log.",
  );
}

/** On this computer or the user's own host, where vessel installs no engine. */
export async function requireEngine(docker: DockerClient, where: string): Promise<void> {
  const { found, complaint } = await survey(docker);
  if (found === "running") return;
  throw failure(
    `vessel.yml needs Docker with Compose v2, and ${where} has none that answers`,
    complaint,
    "Install or start it, so that `docker ps` and `docker compose version` work there. The fly provider brings its own.",
  );
}

/** The engine's own watcher does this too, but a moment later than `setup` may need it. */
export async function writeNames(docker: DockerClient): Promise<void> {
  await docker.must(asRoot(script(NAMES)), "Could not put the services' names in /etc/hosts");
}

/** Lets the sync work on what containers wrote at these paths. What cannot be mended shows as the sync's problem. */
export async function reclaim(docker: DockerClient, paths: readonly string[]): Promise<void> {
  await docker.run(asRoot(script(RECLAIM, docker.place.facts.uid, ...paths)), { timeoutMs: 30_000 });
}
