import { messageOf } from "../../core/errors.ts";
import { formatDuration, listing } from "../../core/text/format.ts";
import { RESOLVE_HINT } from "../../files/sync/troubles.ts";
import { changedSettings } from "../../machines/environments/digests.ts";
import { mirrorHolding } from "../../machines/environments/lookup.ts";
import { machineSpecFor } from "../../machines/environments/spec.ts";
import type { ProjectConfig } from "../../project/config.ts";
import { findProject, requireProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { refuseIfMoved } from "../../project/moved.ts";
import { describeAnswer } from "../../session/app.ts";
import { type Status, statusOf, statusWithoutEnvironment } from "../../session/client/status.ts";
import { type Environment, readEnvironment } from "../../store/environments.ts";
import { traitsOf } from "../../store/providers.ts";
import { print, printJson } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { ALL_FLAG, CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";
import { costNow, costSoFar } from "../shared/costs.ts";
import { describePort } from "../shared/ports.ts";
import { chooseMany, TARGET_HELP, type TargetFlags } from "../shared/targets.ts";

const FLAGS = [ALL_FLAG, CONFIG_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

type Found = [status: Status, idleTimeoutMs: number | undefined];

function describeSleep(
  { keptAwakeBy, sleepsAt, session, provider }: Status,
  idleTimeoutMs: number | undefined,
): string[] {
  if (!keptAwakeBy || !traitsOf({ provider }).managed) return [];
  const left = sleepsAt && formatDuration(Math.max(0, Date.parse(sleepsAt) - Date.now()));
  const timeout = idleTimeoutMs ? formatDuration(idleTimeoutMs) : "its idle timeout";
  const withoutTime = session.state === "none" ? `${timeout} after the last SSH login ended` : "not while that lasts";
  return [`Awake for:  ${keptAwakeBy}`, `Sleeps:     ${left ? `in ${left}, if nothing else happens` : withoutTime}`];
}

function describe(status: Status, idleTimeoutMs: number | undefined): string {
  const { machine, session, conflicts, problems } = status;
  const details = Object.entries(machine.details ?? {}).map(([name, value]) => `${name} ${value}`);
  const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? [listing(title, lines)] : []);
  const syncs = status.syncs.map(
    ({ name, local, remote, mode, paused }) => `${name}: ${local} <-> ${remote} (${paused ? "paused" : mode})`,
  );
  return [
    `${status.name} (${status.provider})`,
    `Folder:     ${status.folder}${status.remotePath ? ` <-> ${status.remotePath}` : ""}`,
    `Machine:    ${machine.state}${details.length > 0 ? ` (${details.join(", ")})` : ""}`,
    ...(status.cost
      ? [`Cost:       about ${costNow(status.cost)} now, and ${costSoFar(status.cost)} so far this month`]
      : []),
    `Session:    ${session.state}${session.pid ? ` (process ${session.pid})` : ""}${session.reason ? `: ${session.reason}` : ""}`,
    ...describeSleep(status, idleTimeoutMs),
    ...section("Syncs:", syncs.length > 1 ? syncs : []),
    ...(session.state === "none"
      ? section("Ports, once started:", status.ports.map(describePort))
      : section(
          "Ports:",
          status.ports.map((port) => `${describePort(port)} ${describeAnswer(port)}`.trimEnd()),
        )),
    ...section(
      "Services:",
      status.services.map(({ name, state }) => `${name}: ${state}`),
    ),
    ...section("Live files:", status.liveFiles),
    ...section(
      "Not synced for now:",
      status.notes.map(({ message }) => message),
    ),
    ...section("Conflicts:", [
      ...conflicts.map(({ message }) => message),
      ...(conflicts.length > 0 ? [RESOLVE_HINT] : []),
    ]),
    ...section(
      "Problems:",
      problems.map(({ message }) => message),
    ),
  ].join("\n");
}

/** A mistake in vessel.yml must not hide a machine that is running. */
async function look(environment: Environment, flags: TargetFlags): Promise<Found> {
  let config: ProjectConfig | undefined;
  let mistake: string | undefined;
  try {
    const location =
      environment.kind === "project"
        ? findProject(flags.config, flags.config ? undefined : environment.folder)
        : undefined;
    if (location?.id === environment.id) config = loadProject(location).config;
  } catch (error) {
    mistake = messageOf(error);
  }
  const status = await statusOf(environment, config);
  if (mistake && status.session.state === "none") status.problems.push({ message: mistake });
  // The timeout in the file is the machine's only once a start has applied it.
  const spec = config && machineSpecFor({ ...config, secrets: [] });
  return [status, spec && !changedSettings(environment, spec).includes("idleTimeout") ? spec.idleTimeoutMs : undefined];
}

async function gather(flags: TargetFlags, target: string | undefined): Promise<Found[]> {
  if (!flags.all && target === undefined && !mirrorHolding()) {
    const location = requireProject(flags.config);
    refuseIfMoved(location);
    if (!readEnvironment(location.id))
      return [[statusWithoutEnvironment(location.id, location.folder, loadProject(location).config), undefined]];
  }
  return Promise.all(chooseMany(flags, target).map((environment) => look(environment, flags)));
}

async function run(flags: Flags, [target]: string[]): Promise<void> {
  const found = await gather(flags, target);
  if (flags.json) printJson(flags.all ? found.map(([status]) => status) : found[0]?.[0]);
  else print(found.map((each) => describe(...each)).join("\n\n") || "There are no environments.");
}

export const command = defineCommand({
  args: "[target]",
  summary: "Show the machine, the session, ports, services and conflicts",
  details: `It never wakes a machine. Costs are estimates from the times at which it ran, and are not Fly's bill. ${TARGET_HELP}`,
  flags: FLAGS,
  examples: ["vessel status", "vessel status --json"],
  run,
});
