// Waits until each service can be used. `docker compose up --wait` would take a job that has finished for a failure,
// and a database with no health check for ready.
import { setTimeout as sleep } from "node:timers/promises";
import type { VesselError } from "../../core/errors.ts";
import { formatDuration } from "../../core/text/format.ts";
import { dataPathsOf } from "../../project/compose/data-paths.ts";
import { type DockerClient, failure } from "../client.ts";
import { type Container, inspectServices } from "../inspect.ts";

const PATIENCE_MS = 5 * 60_000;
// Its image may name a port that this service, such as a worker, never opens.
const PORT_PATIENCE_MS = 10_000;
const PROBE = { timeoutMs: 15_000 };
// On any address but loopback, where Docker's name server is, and some databases during their first start.
const LISTENING = /^ *\d+: (?![0-9A-F]{6}7F:|0{24}01000000:)[0-9A-F]+:[0-9A-F]{4} \S+ 0A /m;

/** Docker would first wait out the check's interval, which is half a minute unless the file says otherwise. */
async function passesCheck(docker: DockerClient, { Id, State, Config }: Container): Promise<boolean> {
  if (!State.Health || State.Health.Status === "healthy") return true;
  const [form, ...test] = Config.Healthcheck?.Test ?? [];
  const command = form === "CMD-SHELL" ? ["/bin/sh", "-c", ...test] : test;
  return (await docker.run(["docker", "exec", Id, ...command], PROBE)).code === 0;
}

/** A check such as `pg_isready` passes while the image's first start still has a server with no port. */
async function listens(docker: DockerClient, { Id, Config }: Container, waitedMs: number): Promise<boolean> {
  if (Object.keys(Config.ExposedPorts ?? {}).length === 0) return true;
  if (waitedMs > PORT_PATIENCE_MS && dataPathsOf(Config.Image).length === 0) return true;
  const { code, stdout } = await docker.run(["docker", "exec", Id, "cat", "/proc/net/tcp", "/proc/net/tcp6"], PROBE);
  const hasNoCat = code === 126 || code === 127;
  return hasNoCat || LISTENING.test(stdout);
}

/** What has gone wrong with it, as words to follow its name. */
function troubleOf({ State, RestartCount }: Container, restartsBefore: number): string | undefined {
  if (State.OOMKilled && State.Status !== "running") return "ran out of memory";
  if (State.Status === "exited" && State.ExitCode !== 0) return `exited with code ${State.ExitCode}`;
  // Once or twice, it may only have started before what it needs.
  if (RestartCount - restartsBefore >= 3 || (State.Status === "restarting" && RestartCount > 5)) return "keeps exiting";
  return State.Status === "running" && State.Health?.Status === "unhealthy" ? "is not healthy" : undefined;
}

async function blame(docker: DockerClient, { Id, service, State }: Container, trouble: string): Promise<VesselError> {
  const { stdout, stderr } = await docker.run(["docker", "logs", "--timestamps", "--tail", "15", Id]);
  // The times put the two streams back in their order.
  const lines = `${stdout}\n${stderr}`
    .split("\n")
    .sort()
    .map((line) => line.replace(/^\S+ /, ""));
  const check = State.Status === "running" && State.Health?.Log?.at(-1)?.Output.trim();
  return failure(
    `The service ${service} ${trouble}`,
    [...lines, check ? `Its health check said: ${check.slice(-500)}` : ""].join("\n"),
    State.OOMKilled
      ? "Raise `memory` in vessel.yml."
      : `Mend the cause and try again. \`vessel logs ${service}\` shows more.`,
  );
}

/** The error of the first service that has failed, if one has. */
export async function findFailure(
  docker: DockerClient,
  project: string,
  services: readonly string[],
): Promise<VesselError | undefined> {
  for (const container of await inspectServices(docker, project, services)) {
    const trouble = troubleOf(container, 0);
    if (trouble) return blame(docker, container, trouble);
  }
  return undefined;
}

/** Gives the containers once each is ready, or has done its job and exited. */
export async function waitUntilReady(
  docker: DockerClient,
  project: string,
  services: readonly string[],
): Promise<Container[]> {
  const began = performance.now();
  const restarts = new Map<string, number>();
  const ready = new Set<string>();
  const look = async (container: Container): Promise<void> => {
    const { Id, State, Config, RestartCount } = container;
    const waitedMs = performance.now() - began;
    if (!restarts.has(Id)) restarts.set(Id, RestartCount);
    const runs = State.Status === "running";
    if (runs && (await passesCheck(docker, container)) && (await listens(docker, container, waitedMs))) {
      ready.add(Id);
      return;
    }
    const isLate = waitedMs > Math.max(PATIENCE_MS, (Config.Healthcheck?.StartPeriod ?? 0) / 1e6);
    const trouble = troubleOf(container, restarts.get(Id) ?? 0);
    if (trouble || isLate)
      throw await blame(docker, container, trouble ?? `was not ready within ${formatDuration(waitedMs)}`);
    if (State.Status === "exited") ready.add(Id);
  };
  for (;;) {
    const containers = await inspectServices(docker, project, services);
    const waiting = (): Container[] => containers.filter(({ Id }) => !ready.has(Id));
    for (const container of waiting()) await look(container);
    if (waiting().length === 0) return containers;
    docker.report(
      "progress",
      `Waiting for ${waiting()
        .map(({ service }) => service)
        .join(", ")}`,
    );
    await sleep(300, undefined, { signal: docker.signal });
  }
}
