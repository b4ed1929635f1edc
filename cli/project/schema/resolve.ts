import { nameFrom } from "../../core/text/names.ts";
import {
  CONTAINER_DATA,
  type DataFolder,
  type Forward,
  type NamedCommand,
  type ProjectConfig,
  type SshHost,
} from "../config.ts";
import { hostPath, localPath, resolveHost, tidyRemotePath } from "../paths.ts";
import { resolveContainers } from "./containers.ts";
import { resolveFleet } from "./fleet.ts";
import { resolveBuild } from "./image-keys.ts";
import { indexOfRepeat, Mistake } from "./mistake.ts";
import type { WrittenProject } from "./schema.ts";
import { resolveSyncs } from "./syncs.ts";
import * as values from "./values.ts";

/** The Go Vessel wrote every key of `remote`, with an empty value for what it did not know. */
function goVesselHost({ remote, host }: WrittenProject): SshHost | undefined {
  if (!remote) return undefined;
  if (host) throw new Mistake(["remote"], "`host` names a host too", "Keep one of the two.");
  const address = remote.hostname?.trim() || remote.alias?.trim() || "";
  const parsed = values.destination.safeParse(remote.user ? `${remote.user.trim()}@${address}` : address);
  if (!parsed.success) {
    throw new Mistake(["remote"], "`user` and `hostname` do not name a host", "Neither can start with a dash.");
  }
  return { ...parsed.data, port: remote.port || parsed.data.port, identityFile: remote.identityfile || undefined };
}

function resolveForwards(written: WrittenProject, key: "forwarding" | "reverse", folder: string): Forward[] {
  const forwards = written[key].map(({ local, remote }) => ({
    local: typeof local === "string" ? localPath(folder, local) : local,
    remote,
  }));
  const listeners = forwards.map((forward) => (key === "forwarding" ? forward.local : forward.remote));
  const repeat = indexOfRepeat(listeners);
  if (repeat >= 0) {
    throw new Mistake([key, repeat], `Another forward listens on ${listeners[repeat]}`, "Change or remove one.");
  }
  return forwards;
}

function resolveData({ data, compose, databases }: WrittenProject): DataFolder[] {
  const listed = Array.isArray(data);
  const entries = Object.entries<{ path: string; before?: string[]; after?: string[] }>({ ...data } as never);
  const at = (index: number): (string | number)[] => ["data", listed ? index : (entries[index]?.[0] ?? "")];
  const folders = entries.map(([key, { path, before = [], after = [] }]) => ({
    name: listed ? nameFrom(path, "data") : key,
    path: tidyRemotePath(path),
    before,
    after,
  }));
  // A restore replaces the folder, which must never take the project or the whole home with it.
  const tooWide = folders.findIndex(({ path }) => /^(\/|~|\.|\.\.(\/\.\.)*)$/.test(path));
  if (tooWide >= 0) throw new Mistake(at(tooWide), "This holds the whole project", "Name the data's own folder.");
  const repeat = indexOfRepeat(folders.map(({ name }) => name.toLowerCase()));
  if (repeat >= 0) {
    const problem = `Two folders would be saved as "${folders[repeat]?.name}"`;
    throw new Mistake(at(repeat), problem, "Name each one: `data: { NAME: PATH }`.");
  }
  const reserved = folders.findIndex(({ name }) => name.toLowerCase() === CONTAINER_DATA.name);
  if (reserved >= 0 && (compose || databases.length > 0))
    throw new Mistake(at(reserved), "The containers' own data is saved under this name", "Give the folder another.");
  return folders;
}

function resolveCommand(command: string | { local: string }): NamedCommand {
  return typeof command === "string" ? { line: command, on: "machine" } : { line: command.local, on: "laptop" };
}

/** From vessel.yml as it is written to what the rest of vessel works with. Throws a `Mistake`. */
export function resolveProject(written: WrittenProject, folder: string): ProjectConfig {
  const host = goVesselHost(written) ?? written.host;
  const remotePath = written.remotePath ?? (written.remote && (written.remote.path?.trim() || "~/app"));
  const inBoth = written.secrets.findIndex((name) => Object.hasOwn(written.env, name));
  if (inBoth >= 0) throw new Mistake(["secrets", inBoth], "`env` sets this variable too", "Keep one of the two.");
  return {
    name: written.name,
    provider: written.provider ?? (host && "ssh"),
    host: host && resolveHost(folder, host),
    remotePath: remotePath && hostPath(remotePath),
    image: written.image,
    build: resolveBuild(written, folder),
    user: written.user,
    mounts: written.mounts,
    region: written.region,
    size: written.size,
    memoryMb: written.memory,
    volumeGb: written.volume,
    idleTimeoutMs: written.idleTimeout,
    sleep: written.sleep,
    dozeAfterMs: written.dozeAfter,
    syncTimeoutMs: written.syncTimeout,
    forwarding: resolveForwards(written, "forwarding", folder),
    reverse: resolveForwards(written, "reverse", folder),
    autoForward: written.autoForward,
    forwardAgent: written.forwardAgent,
    tools: written.tools,
    packages: [...new Set(written.packages)],
    path: written.path,
    git: written.git,
    copyBack: [...new Set(written.copyBack)],
    ...resolveContainers(written),
    env: written.env,
    secrets: [...new Set(written.secrets)],
    setup: written.setup,
    services: written.services,
    commands: Object.fromEntries(Object.entries(written.commands).map(([name, one]) => [name, resolveCommand(one)])),
    hooks: written.hooks,
    syncs: resolveSyncs(written, folder),
    data: resolveData(written),
    fleet: resolveFleet(written, folder),
  };
}
