import { messageOf, VesselError } from "../../core/errors.ts";
import { finishInTime, spawnPiped } from "../../core/system/processes.ts";
import { findProgram } from "../../core/system/programs.ts";

export const ENGINES = ["docker", "podman"] as const;
export type Engine = (typeof ENGINES)[number];

export const ENGINE_REMEDY = "Install Docker or Podman, and start it.";

const PROBE_TIMEOUT_MS = 20_000;

/** A client on PATH proves nothing: Docker's is often there with no engine behind it. */
export async function engineProblem(engine: Engine): Promise<string | undefined> {
  if (!findProgram(engine)) return `${engine} is not installed`;
  // Unlike `info`, this exits non-zero in every version when the engine is down.
  const said = await finishInTime(spawnPiped(engine, ["version"]), PROBE_TIMEOUT_MS).then(
    ({ code, stderr }) => (code === 0 ? undefined : stderr.split("\n")[0] || `exit code ${code}`),
    messageOf,
  );
  return said && `${engine} does not answer (${said})`;
}

function candidates(): readonly Engine[] {
  const chosen = process.env.VESSEL_ENGINE?.trim().toLowerCase();
  if (!chosen) return ENGINES;
  const engine = ENGINES.find((name) => name === chosen);
  if (!engine) throw new VesselError(`VESSEL_ENGINE is "${chosen}".`, "Set it to docker or podman, or unset it.");
  return [engine];
}

/** The first engine that answers, or what is wrong with each. */
export async function findEngine(): Promise<{ engine: Engine } | { engine?: undefined; problems: string }> {
  const problems: string[] = [];
  for (const engine of candidates()) {
    const problem = await engineProblem(engine);
    if (!problem) return { engine };
    problems.push(problem);
  }
  return { problems: problems.join("; ") };
}
