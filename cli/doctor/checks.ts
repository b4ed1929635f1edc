import type { Check } from "../core/checks.ts";
import { failedCheck } from "../core/checks.ts";
import { count, formatBytes } from "../core/text/format.ts";
import { loadProvider } from "../machines/providers/index.ts";
import { findProject } from "../project/find.ts";
import { problemsOfRecord } from "../session/client/status.ts";
import { type Environment, listEnvironments, PROVIDER_NAMES } from "../store/environments.ts";
import { KEPT_DAYS, keptRoot, measureKept } from "../store/kept.ts";
import { rememberedSessions } from "../store/sync-history.ts";
import { approvalChecks } from "./approvals.ts";
import { orphanOf } from "./leftovers.ts";
import { projectChecks } from "./project.ts";
import { toolChecks } from "./tools.ts";

async function leftoverChecks(environments: readonly Environment[]): Promise<Check[]> {
  const name = "Local leftovers";
  const found = await Promise.all(
    environments.map(async (environment): Promise<Check[]> => {
      const orphan = await orphanOf(environment);
      const fix = `Run \`vessel destroy ${environment.id}\`.`;
      return [
        ...problemsOfRecord(environment).map(
          ({ message }): Check => ({
            name,
            status: "warning",
            detail: `${environment.name}: ${message.replace(/\. [^.]*`vessel destroy.*/, "")}`,
            fix,
          }),
        ),
        ...(orphan
          ? [
              {
                name,
                status: "failed",
                detail: orphan.description,
                fix: "Run `vessel doctor --watch`, which ends it.",
              } as const,
            ]
          : []),
      ];
    }),
  );
  return found.flat().length > 0 ? found.flat() : [{ name, status: "ok", detail: "none" }];
}

function keptCheck(): Check {
  const { files, bytes } = measureKept();
  const held = `${formatBytes(bytes)} in ${count(files, "file")} below ${keptRoot()}, each for ${KEPT_DAYS} days`;
  return { name: "Kept copies", status: "ok", detail: files > 0 ? held : "none" };
}

/** Every check of `vessel doctor`. None wakes a machine. */
export async function runChecks(configFile: string | undefined): Promise<Check[]> {
  const unreadable: Check[] = [];
  const environments = listEnvironments((error) => unreadable.push(failedCheck("Stored state", error)));
  for (const { id } of environments) {
    try {
      rememberedSessions(id);
    } catch (error) {
      unreadable.push(failedCheck("Stored state", error));
    }
  }
  const location = findProject(configFile);
  const current = environments.find(({ id }) => id === location?.id);
  const ofProviders = PROVIDER_NAMES.map(async (name) =>
    (await loadProvider(name))
      .checks(environments, current)
      .catch((error: unknown) => [failedCheck(`The ${name} provider`, error)]),
  );
  const groups = [
    toolChecks(),
    unreadable,
    location ? projectChecks(location, current) : [],
    location ? approvalChecks(location) : [],
    ...ofProviders,
    leftoverChecks(environments),
    [keptCheck()],
  ];
  return (await Promise.all(groups)).flat();
}
