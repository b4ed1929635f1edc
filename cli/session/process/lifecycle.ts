// How a session starts, pauses and ends, with the hooks in their places.
import { messageOf, VesselError } from "../../core/errors.ts";
import { within } from "../../core/waiting.ts";
import { disagreement, type Troubles } from "../../files/sync/troubles.ts";
import type { Session } from "./session.ts";

const LAST_FLUSH_MS = 30_000;
const STOP_SERVICES_MS = 10_000;

function warnOf(troubles: Troubles, { report }: Session): void {
  const listed = [...troubles.conflicts, ...troubles.problems];
  const { message, remedy } = disagreement(listed, troubles);
  if (listed.length > 0) report("warning", `${message}\n${remedy}`);
}

async function bringUp(session: Session, paused: boolean): Promise<void> {
  const { syncs, ports, report } = session;
  await ports.hold(session.config);
  await session.hook("beforeCreate");
  if (paused) await Promise.all(syncs.all.map((sync) => sync.pause()));
  syncs.activate();
  await session.onLink(async (link) => {
    // `setup` has to find the files whatever `flushOnCreate` says.
    const needed = syncs.running.filter(({ config }) => config.flushOnCreate || session.config.setup.length > 0);
    syncs.settle(syncs.running.filter((sync) => !needed.includes(sync))).catch(() => {});
    if (needed.length > 0) report("step", "Syncing files");
    // This only saves a round trip later, where a failure is met again and told.
    const environment = session.provisioning.writeEnv(session.target(link)).catch(() => {});
    const [troubles] = await Promise.all([syncs.settle(needed), ports.attach(link), environment]);
    warnOf(troubles, session);
    const failure = await session.provision(link, { retry: true });
    if (failure) throw failure;
  });
  await session.hook("afterCreate");
}

/** A start that fails leaves the session as it found it, for the sake of any command that is using it. */
export async function start(session: Session, paused: boolean): Promise<void> {
  session.role = "starting";
  try {
    await bringUp(session, paused);
    session.role = "started";
  } catch (error) {
    session.role = "passing";
    session.ports.close();
    if (!session.ending.signal.aborted) for (const sync of session.syncs.all) sync.paused = false;
    await stopServices(session);
    throw error;
  }
}

async function stopServices(session: Session): Promise<void> {
  const { link } = session.connection;
  if (!link) return;
  const stopped = session.provisioning.stopServices(session.target(link)).catch(() => {});
  await within(STOP_SERVICES_MS, stopped, () => {});
}

export async function pause(session: Session, name: string | undefined): Promise<void> {
  const chosen = session.syncs.select(name).filter(({ paused }) => !paused);
  if (chosen.length === 0) return;
  await session.hook("beforePause");
  await Promise.all(chosen.map((sync) => sync.pause()));
  await session.hook("afterPause");
}

export async function resume(session: Session, name: string | undefined): Promise<void> {
  const chosen = session.syncs.select(name).filter(({ paused }) => paused);
  if (chosen.length === 0) return;
  await session.hook("beforeResume");
  for (const sync of chosen) sync.paused = false;
  await session.onLink(async (link) => {
    await session.syncs.settle(chosen);
    const failure = await session.provision(link);
    if (failure) throw failure;
  });
  await session.hook("afterResume");
}

/** Carries the last changes if the machine is within reach, and gives what could not be. */
async function lastFlush(session: Session): Promise<VesselError | undefined> {
  const syncs = session.syncs.running;
  const unsent = (why: string): VesselError =>
    new VesselError(`Some changes were not synced: ${why}`, "Nothing is lost: they go at the next start.");
  if (session.syncs.all.some((sync) => sync.paused && sync.hasUnsentChanges)) {
    session.report("warning", "Changes made during the pause were not synced. They go at the next start.");
  }
  if (!session.connection.link) {
    return syncs.some((sync) => sync.hasUnsentChanges) ? unsent("the machine was not connected.") : undefined;
  }
  const flushed = session.syncs.settle(syncs).then(
    (troubles) => void warnOf(troubles, session),
    (error: unknown) => unsent(messageOf(error)),
  );
  return within(LAST_FLUSH_MS, flushed, () =>
    unsent(`the last flush did not finish within ${LAST_FLUSH_MS / 1000} s.`),
  );
}

/** Ends all that the session runs. Only a session that had started has anything to flush: commands flush for themselves. */
export async function shutDown(session: Session): Promise<VesselError | undefined> {
  const [failure] = session.role === "started" ? await Promise.all([lastFlush(session), session.keepCommits()]) : [];
  session.ending.abort(new VesselError("The session was stopped.", "Run the command again."));
  await stopServices(session);
  await session.close();
  return failure;
}
