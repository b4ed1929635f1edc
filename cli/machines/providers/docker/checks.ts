import type { Check } from "../../../core/checks.ts";
import type { Environment } from "../../../store/environments.ts";
import { ENGINE_REMEDY, type Engine, engineProblem } from "../../images/engine.ts";
import { ask } from "./client.ts";
import { notesOf, ownerLabel } from "./record.ts";

async function engineChecks(engine: Engine, knownNames: readonly string[]): Promise<Check[]> {
  const problem = await engineProblem(engine);
  if (problem) return [{ name: engine, status: "failed", detail: problem, fix: ENGINE_REMEDY }];
  const checks: Check[] = [{ name: engine, status: "ok", detail: "the engine answers" }];
  for (const [kind, ...listing] of [
    ["container", "--all", "--format={{.Names}}"],
    ["volume", "--quiet"],
  ] as const) {
    const names = (await ask(engine, kind, "ls", `--filter=label=${ownerLabel()}`, ...listing)) ?? "";
    for (const name of names.split("\n").filter((found) => found && !knownNames.includes(found))) {
      const fix = `If you no longer need it: ${engine} ${kind} rm --force ${name}`;
      checks.push({ name: `leftover ${kind}`, status: "warning", detail: `${name} has no environment`, fix });
    }
  }
  return checks;
}

/** Only the engines in use are asked, since most people have none. */
export async function dockerChecks(known: readonly Environment[]): Promise<Check[]> {
  const inUse = known.flatMap((environment) => (environment.provider === "docker" && notesOf(environment)) || []);
  const names = inUse.map(({ name }) => name);
  const engines = [...new Set(inUse.map(({ engine }) => engine))];
  return (await Promise.all(engines.map((engine) => engineChecks(engine, names)))).flat();
}
