// What a session does for the commands that use it.

import { posix } from "node:path";
import { messageOf, VesselError } from "../../core/errors.ts";
import { quote } from "../../core/text/shell.ts";
import { patternsForOthers, remoteFolder, syncHolding } from "../../files/sync/folders.ts";
import { disagreement } from "../../files/sync/troubles.ts";
import type { Link } from "../../ssh/link.ts";
import { traitsOf } from "../../store/providers.ts";
import type { Access, Operations, SessionStatus } from "../protocol.ts";
import { overruleMember } from "./conflicts.ts";
import type { Session } from "./session.ts";

type Input<Op extends keyof Operations> = Operations[Op][0];

const NO_SYNC_HINT = "To run on the files as they are, add --no-sync.";

export async function accessTo(session: Session, link: Link, commandId: string, cwd?: string): Promise<Access> {
  const { config, environment } = session;
  const folderOf = (path: string): string => remoteFolder(path, environment.remotePath, link.facts.home);
  const holder = cwd === undefined ? undefined : syncHolding(config.syncs, cwd);
  const syncs = await Promise.all(
    session.syncs.all.map(async (sync) => {
      const { name, local, remote } = sync.config;
      return {
        name,
        local,
        remote: folderOf(remote),
        patterns: [
          ...(await sync.prepare()),
          ...patternsForOthers(sync.config, config, environment.remotePath, link.facts.home),
        ],
      };
    }),
  );
  const { controlPath, facts } = link;
  const root = folderOf(".");
  const folder = holder ? posix.join(folderOf(holder.sync.remote), holder.way) : root;
  return {
    controlPath,
    facts,
    commandId,
    forwardAgent: config.forwardAgent,
    root,
    folder,
    syncs,
    terminalProblem: session.provider.terminalProblem?.(),
  };
}

/** Brings the machine's files up to date, or throws. */
async function requireCurrent(session: Session, link: Link): Promise<void> {
  const { syncs } = session;
  const isMember = session.environment.kind === "member";
  try {
    await syncs.settle(syncs.all, { only: "sending" });
    if (isMember) await overruleMember(session);
    if (syncs.troubles.stale.length > 0) throw disagreement(syncs.troubles.stale, syncs.troubles);
  } catch (error) {
    if (link.gone.aborted || !(error instanceof VesselError) || isMember) throw error;
    throw new VesselError(error.message, `${error.remedy ?? ""} ${NO_SYNC_HINT}`.trim());
  }
}

export async function begin(session: Session, { sync, cwd }: Input<"begin">, commandId: string): Promise<Access> {
  const { syncs } = session;
  await session.followConfig();
  if (sync) syncs.activate();
  return session.onLink(async (link) => {
    if (sync) {
      await requireCurrent(session, link);
      // At the user's own keyboard, the command may well be the one that finds out why `setup` fails.
      const unattended = session.environment.kind === "member";
      const failure = await session.provision(link, { retry: unattended });
      if (failure && unattended) throw failure;
      if (failure) session.report("warning", failure.message);
    } else {
      await session.provisioning.writeEnv(session.target(link));
    }
    // With no sync of the project's own folder, or none yet, a command still needs a place to run.
    const access = await accessTo(session, link, commandId, cwd);
    const made =
      session.environment.kind === "mirror" || (sync && access.syncs.some(({ remote }) => remote === access.root));
    if (!made) await link.shell.run(`mkdir -p ${quote(access.root)}`);
    return access;
  });
}

export async function check({ connection: { link } }: Session, access: Access | undefined): Promise<boolean> {
  if (!link || link.controlPath !== access?.controlPath) return false;
  return link.shell.run(":").then(
    () => true,
    () => false,
  );
}

/** Brings what a command made back to the laptop. */
export async function end(session: Session): Promise<void> {
  const { conflicts, problems } = await session.onLink(async (link) => {
    const commits = session.provisioning.afterCommand(session.target(link));
    return (await Promise.all([session.syncs.settle(session.syncs.running, { only: "fetching" }), commits]))[0];
  });
  for (const { message } of [...conflicts, ...problems]) session.report("warning", message);
}

export async function flush(session: Session, { name }: Input<"flush">): Promise<void> {
  await session.followConfig();
  const chosen = session.syncs.select(name);
  session.syncs.activate();
  const troubles = await session.onLink(() => session.syncs.settle(chosen, { force: true }));
  const listed = [...troubles.conflicts, ...troubles.problems];
  if (listed.length > 0) throw disagreement(listed, troubles);
  for (const { message } of troubles.notes) session.report("info", message);
  // This mode leaves what only the machine has, and Mutagen does not count that as a difference.
  for (const sync of chosen.filter(({ config }) => config.mode === "one-way-safe")) {
    session.report("info", `"${sync.config.name}" is one-way-safe, so files made on the machine stay there.`);
  }
}

export function statusOf(session: Session): SessionStatus {
  const { activity, config, connection, dozingSince, state, syncs } = session;
  const { conflicts, problems, notes } = syncs.troubles;
  const reason = connection.failure === undefined ? undefined : messageOf(connection.failure);
  const own = [session.problem, session.configWatch?.problem, state === "dozing" ? undefined : reason];
  const dozesAt = activity.held || config.dozeAfterMs === false ? undefined : activity.lastAt + config.dozeAfterMs;
  const letsGoAt = state === "dozing" ? dozingSince : dozesAt;
  const sleeps = letsGoAt !== undefined && traitsOf(session.environment).managed;
  return {
    state,
    pid: process.pid,
    reason,
    ports: session.ports.list,
    conflicts,
    problems: [
      ...problems,
      ...session.provisioning.problems,
      ...own.flatMap((message) => (message ? [{ message }] : [])),
    ],
    syncs: syncs.all.map(({ config: { name, local, remote, mode }, paused, passes }) => ({
      name,
      local,
      remote,
      mode,
      paused,
      passes,
    })),
    notes,
    liveFiles: syncs.liveFiles.paths,
    keptAwakeBy:
      state === "dozing"
        ? null
        : config.dozeAfterMs === false && !activity.held
          ? "the session, which never dozes"
          : activity.reason,
    sleepsAt: sleeps ? new Date(letsGoAt + config.idleTimeoutMs).toISOString() : null,
  };
}
