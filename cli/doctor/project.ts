import { existsSync, readFileSync } from "node:fs";
import type { Check } from "../core/checks.ts";
import { failedCheck } from "../core/checks.ts";
import { walk } from "../core/system/tree.ts";
import { count } from "../core/text/format.ts";
import { createMatcher } from "../files/ignores/match.ts";
import { ignorePatterns } from "../files/ignores/rules.ts";
import { REMEDY_FOR_MISSING } from "../machines/environments/lookup.ts";
import { loadProvider } from "../machines/providers/index.ts";
import type { ProjectConfig } from "../project/config.ts";
import type { ProjectLocation } from "../project/find.ts";
import { loadProject } from "../project/load.ts";
import { type Status, statusOf } from "../session/client/status.ts";
import { checkPortsFree } from "../session/listen.ts";
import type { Environment } from "../store/environments.ts";
import { traitsOf } from "../store/providers.ts";
import { hostChecks } from "./host.ts";

const WATCH_LIMIT_FILE = "/proc/sys/fs/inotify/max_user_watches";

function machineCheck({ machine, session, problems }: Status): Check {
  const name = "Machine";
  if (machine.state === "missing")
    return { name, status: "failed", detail: "it no longer exists", fix: REMEDY_FOR_MISSING };
  if (machine.bootFailure)
    return {
      name,
      status: "failed",
      detail: machine.bootFailure,
      fix: "Check `image` in vessel.yml, then run `vessel start`.",
    };
  const detail = `${machine.details?.host ?? machine.state}; session: ${session.state}`;
  if (problems.length === 0) return { name, status: "ok", detail };
  return { name, status: "warning", detail: `${detail}; ${problems[0]?.message}`, fix: "See `vessel status`." };
}

async function portsCheck(
  config: ProjectConfig,
  environment: Environment | undefined,
  status: Status | undefined,
): Promise<Check> {
  const held = status?.session.state === "none" ? [] : (status?.ports ?? []);
  const sharesNetwork = environment ? (await loadProvider(environment.provider)).sharesNetwork : false;
  await checkPortsFree(
    config.forwarding.filter(({ local }) => !held.some((port) => port.local === local)),
    sharesNetwork,
  );
  const detail = config.forwarding.map(({ local }) => local).join(", ");
  return {
    name: "Ports",
    status: "ok",
    detail: detail ? `${detail}: free, or held by the session` : "none is forwarded",
  };
}

async function watchCheck({ syncs }: ProjectConfig): Promise<Check> {
  const name = "Watch limit";
  if (!existsSync(WATCH_LIMIT_FILE)) return { name, status: "ok", detail: "this system has none for folders" };
  let folders = syncs.length;
  for (const sync of syncs) {
    const ignored = createMatcher(await ignorePatterns(sync));
    walk(sync.local, (path, entry) => entry.isDirectory() && !ignored(path, true) && ++folders > 0);
  }
  const limit = Number(readFileSync(WATCH_LIMIT_FILE, "utf8"));
  const detail = `${count(folders, "folder")} to watch, of ${limit.toLocaleString("en-US")}`;
  // Editors take their share of the same limit.
  if (folders < limit / 2) return { name, status: "ok", detail };
  const fix = `Ignore more, or run \`sudo sysctl fs.inotify.max_user_watches=${Math.max(524_288, 4 * folders)}\`. Past the limit, vessel polls.`;
  return { name, status: folders < limit ? "warning" : "failed", detail, fix };
}

export async function projectChecks(location: ProjectLocation, environment: Environment | undefined): Promise<Check[]> {
  let config: ProjectConfig;
  try {
    config = loadProject(location).config;
  } catch (error) {
    return [failedCheck("vessel.yml", error)];
  }
  const status = environment && (await statusOf(environment, config));
  return [
    { name: "vessel.yml", status: "ok", detail: location.file },
    status
      ? machineCheck(status)
      : { name: "Machine", status: "warning", detail: "none yet", fix: "Run `vessel init`." },
    ...(environment && !traitsOf(environment).managed ? await hostChecks(environment, config) : []),
    await portsCheck(config, environment, status).catch((error: unknown) => failedCheck("Ports", error)),
    await watchCheck(config).catch((error: unknown) => failedCheck("Watch limit", error)),
  ];
}
