import { mkdirSync, rmdirSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import type { Reporter } from "../core/events.ts";
import { realPathOf } from "../core/system/tree.ts";
import { createEnvironment } from "../machines/environments/create.ts";
import { machineSpecFor } from "../machines/environments/spec.ts";
import { defaultProject } from "../project/load.ts";
import type { SessionClient } from "../session/client/client.ts";
import { destroyEnvironment } from "../session/client/destroy.ts";
import { withSession } from "../session/client/open.ts";
import type { Target } from "../ssh/target.ts";
import { type Environment, readEnvironment } from "../store/environments.ts";
import { privateFolder } from "../store/paths.ts";
import { rememberedSessions } from "../store/sync-history.ts";
import { type MirrorOptions, mirrorPlan, optionsFile } from "./plan.ts";
import { preferencesFor } from "./preferences.ts";

/** A mirror stays where it was made, whatever the mirror root has become since. */
export function mirrorFolder({ id, name, destination, path }: Target): string {
  const plain = (text: string): string => text.replace(/[^\p{L}\p{N}@._-]+|^\./gu, "_").slice(0, 60);
  return (
    readEnvironment(id)?.folder ??
    join(preferencesFor(name).mirrorRoot, plain(destination), `${plain(posix.basename(path))}-${id.slice(0, 6)}`)
  );
}

async function createMirror(target: Target, report: Reporter): Promise<Environment> {
  const { id, name, destination, path } = target;
  const wanted = mirrorFolder(target);
  const folder = join(realPathOf(privateFolder(dirname(wanted))), posix.basename(wanted));
  const { config } = defaultProject({ id, folder });
  const spec = machineSpecFor({ ...config, host: { destination }, remotePath: path });
  return createEnvironment({ id, name, folder, kind: "mirror", provider: "ssh" }, spec, { report });
}

async function discardIfNeverSynced(environment: Environment, report: Reporter): Promise<void> {
  if (rememberedSessions(environment.id).length > 0) return;
  await destroyEnvironment(environment, report);
  try {
    rmdirSync(environment.folder);
  } catch {
    // It holds files from an earlier time, which stay.
  }
}

/** Does `work` once the mirror is in sync. The session ends when its last user leaves, unless `keep`. */
export async function withMirror<T>(
  target: Target,
  { keep, ...options }: MirrorOptions & { keep: boolean },
  report: Reporter,
  work: (session: SessionClient, folder: string) => Promise<T>,
): Promise<T> {
  const known = readEnvironment(target.id);
  const environment = known?.phase === "ready" ? known : await createMirror(target, report);
  mkdirSync(environment.folder, { recursive: true });
  optionsFile(environment.id).write(options);
  const plan = mirrorPlan(environment);
  const lifetime = keep ? "detached" : "shared";
  try {
    return await withSession(
      environment.id,
      async () => plan,
      report,
      async (session) => {
        if (session.hello.started) {
          await session.request("plan", { plan, replace: true });
          await session.request("join", { lifetime });
        } else await session.request("start", { plan, lifetime, paused: false });
        return work(session, environment.folder);
      },
    );
  } catch (error) {
    await discardIfNeverSynced(environment, report);
    throw error;
  }
}
