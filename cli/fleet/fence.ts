import { join } from "node:path";
import { VesselError, withRemedy } from "../core/errors.ts";
import type { Reporter } from "../core/events.ts";
import { exclusively } from "../core/system/lock.ts";
import { realPathOf } from "../core/system/tree.ts";
import { formatDuration, listing } from "../core/text/format.ts";
import { unlessAborted, within } from "../core/waiting.ts";
import type { CapturedRoot } from "../files/snapshots/capture.ts";
import { contentDigest, type Snapshot } from "../files/snapshots/format.ts";
import { findSnapshot, listSnapshots, readContents } from "../files/snapshots/history.ts";
import { prune } from "../files/snapshots/prune.ts";
import { capturePresent, openWorkspace, type Workspace } from "../files/snapshots/workspace.ts";
import { writeSnapshot } from "../files/snapshots/write.ts";
import { syncHolding } from "../files/sync/folders.ts";
import type { Project } from "../project/config.ts";
import { privateFolder } from "../store/paths.ts";
import type { Member } from "./members.ts";
import { Seat } from "./seat.ts";
import { fleetFolder, stage, stagingFolder } from "./staging.ts";

const DEFAULT_TIMEOUT_MS = 5 * 60_000;

export interface FenceOptions {
  /** An older snapshot, in place of the present files. */
  at?: string;
  timeoutMs?: number;
  allowPartial?: boolean;
  report: Reporter;
  signal: AbortSignal;
}

export interface Laggard {
  member: string;
  reason: string;
}

export function listLaggards(heading: string, laggards: readonly Laggard[]): string {
  return listing(
    heading,
    laggards.map(({ member, reason }) => `${member}: ${reason}`),
  );
}

export interface Fence {
  snapshot: Snapshot;
  /** The members that hold the snapshot's files. */
  seats: Seat[];
  laggards: Laggard[];
  /** Fences one member again, after it has dropped and come back. */
  refence(seat: Seat): Promise<unknown>;
}

async function snapshotFor(
  workspace: Workspace,
  at: string | undefined,
): Promise<{ snapshot: Snapshot; roots: CapturedRoot[] }> {
  const { repository } = workspace;
  if (at !== undefined) {
    const snapshot = await findSnapshot(repository, at);
    return { snapshot, roots: (await readContents(repository, snapshot)).roots };
  }
  const [present, [newest]] = await Promise.all([capturePresent(workspace), listSnapshots(repository)]);
  if (newest?.content === contentDigest(present)) return { snapshot: newest, ...present };
  const snapshot = await writeSnapshot(repository, present, "fence");
  await prune(repository);
  return { snapshot, ...present };
}

/** Where the user stands, as a folder of the checkout that the members mirror. */
function stagedCwd({ config, folder }: Project): string | undefined {
  const holder = syncHolding(config.syncs, process.cwd());
  return holder && join(realPathOf(stagingFolder(folder, holder.sync.name)), holder.way);
}

/** Runs `work` while no other fleet command of this project can change the members' files. */
async function withFleetLock<T>(
  project: Project,
  { report, signal }: Pick<FenceOptions, "report" | "signal">,
  work: () => Promise<T>,
): Promise<T> {
  const waiting = setTimeout(() => report("step", "Waiting for another fleet command of this project"), 1000);
  const locked = (): Promise<T> => {
    clearTimeout(waiting);
    return work();
  };
  return exclusively(privateFolder(fleetFolder(project.folder)), locked, signal).finally(() => clearTimeout(waiting));
}

/** Puts one snapshot on the members, and does `work` while they hold it. */
export function withFence<T>(
  project: Project,
  members: readonly Member[],
  options: FenceOptions,
  work: (fence: Fence) => Promise<T>,
): Promise<T> {
  const { report, signal } = options;
  const timeoutMs = options.timeoutMs ?? project.config.fleet.fenceTimeoutMs ?? DEFAULT_TIMEOUT_MS;
  return withFleetLock(project, options, async () => {
    const workspace = openWorkspace(project.id, project.config);
    const { snapshot, roots } = await snapshotFor(workspace, options.at);
    for (const path of roots.flatMap(({ leftOut }) => leftOut))
      report("warning", `The snapshot ${snapshot.id} does not hold ${path}.`);
    const lacking = project.config.syncs.find(({ name }) => !roots.some((root) => root.name === name));
    if (lacking) {
      throw new VesselError(
        `The snapshot ${snapshot.id} is from before the sync "${lacking.name}".`,
        "Choose a later one, or take that sync out of vessel.yml.",
      );
    }
    const known = roots.filter(({ name }) => project.config.syncs.some((sync) => sync.name === name));
    await Promise.all(known.map((root) => stage(workspace.repository, project.folder, root)));
    const refence = (seat: Seat): Promise<unknown> =>
      within(timeoutMs, unlessAborted(signal, seat.take(known, stagedCwd(project))), () => {
        throw new VesselError(`It did not catch up within ${formatDuration(timeoutMs)}.`);
      });
    const all = members.map((member) => new Seat(member, project, report));
    try {
      const outcomes = await Promise.allSettled(all.map(refence));
      signal.throwIfAborted();
      const laggards = outcomes.flatMap((outcome, index): Laggard[] => {
        if (outcome.status === "fulfilled") return [];
        return [{ member: members[index]?.name ?? "", reason: withRemedy(outcome.reason) }];
      });
      const seats = all.filter((_, index) => outcomes[index]?.status === "fulfilled");
      const told = listLaggards(`These members do not hold the snapshot ${snapshot.id}:`, laggards);
      if (laggards.length > 0 && (!options.allowPartial || seats.length === 0)) {
        throw new FenceError(told, seats.length > 0 ? "To go on without them, add --allow-partial." : undefined, {
          snapshot,
          seats,
          laggards,
        });
      }
      if (laggards.length > 0) report("warning", told);
      return await work({ snapshot, seats, laggards, refence });
    } finally {
      await Promise.all(all.map((seat) => seat.leave()));
    }
  });
}

export class FenceError extends VesselError {
  constructor(
    message: string,
    remedy: string | undefined,
    readonly fence: Omit<Fence, "refence">,
  ) {
    super(message, remedy);
  }
}
