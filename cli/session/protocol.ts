// What vessel's commands and a session say to each other over the control socket, as a line of JSON each.
import { join } from "node:path";
import type { ServiceEvent } from "../core/events.ts";
import type { Keep } from "../files/sync/resolve.ts";
import type { Trouble } from "../files/sync/troubles.ts";
import type { Forward } from "../project/config.ts";
import type { CommandPlace } from "../ssh/remote-command.ts";
import { environmentFolder, shortEnvironmentFolder } from "../store/paths.ts";
import type { SessionPlan } from "./plan.ts";

/** Raised when a request changes. `status` and `stop` never do, so that an upgrade can see and end an old session. */
export const PROTOCOL = 1;

export function controlSocket(environmentId: string): string {
  return join(shortEnvironmentFolder(environmentId), "run", "control");
}

export function sessionLogPath(environmentId: string): string {
  return join(environmentFolder(environmentId), "session.log");
}

export function sessionPidPath(environmentId: string): string {
  return join(environmentFolder(environmentId), "run", "pid");
}

/** The first line on every connection. */
export interface Hello {
  protocol: number;
  pid: number;
  /** A new session does nothing until a command gives it a plan. */
  planned: boolean;
  /** `vessel start` made it more than a passing session for commands. */
  started: boolean;
  ending: boolean;
}

export type SessionState = "starting" | "ready" | "reconnecting" | "paused" | "dozing";

export interface HeldPort extends Forward {
  /** Vessel saw a program listen there. */
  auto?: true;
  /** Whether a program answers behind it, if anybody has looked. */
  answering?: boolean;
  /** Why none does, and what to do. */
  why?: string;
  /** The host does not forward to it, so waiting will not help. */
  forbidden?: true;
}

/** `restarting` has exited a moment ago and runs again. `asleep` is its machine. */
export type ServiceState = "starting" | "running" | "restarting" | "failed" | "stopped" | "asleep" | "unknown";

export interface ServiceStatus {
  name: string;
  state: ServiceState;
  /** How often it has exited by itself, and with which code at last. */
  exits?: number;
  exitCode?: number;
  /** The byte of its log at which the output of this session begins. */
  logFrom?: number;
  pid?: number;
}

export interface AppStatus {
  ports: HeldPort[];
  services: ServiceStatus[];
  /** The processor time that the services have used. */
  workMs?: number;
}

/** `recall` gives what the session last saw of the services, `look` asks the machine, and `measure` adds `workMs`. */
export type Look = "recall" | "look" | "measure";

export interface SessionStatus {
  state: SessionState;
  pid: number;
  /** Why it is reconnecting, or leaving the machine stopped. */
  reason?: string;
  ports: HeldPort[];
  conflicts: Trouble[];
  problems: Trouble[];
  syncs: { name: string; local: string; remote: string; mode: string; paused: boolean; passes: number }[];
  /** What differs for now, and needs nothing of the user. */
  notes?: Trouble[];
  /** The files that `hydrate --live` keeps in step. */
  liveFiles: string[];
  /** What keeps the session connected. Null once it has let go. */
  keptAwakeBy: string | null;
  /** When the machine exits if nothing else happens. Null if no such time is set. */
  sleepsAt: string | null;
}

/** What a command needs to use the session's connection by itself. Its `folder` is the twin of the caller's. */
export interface Access extends CommandPlace {
  /** The project's folder on the machine. */
  root: string;
  terminalProblem?: string;
  syncs: { name: string; local: string; remote: string; patterns: string[] }[];
}

export interface LiveFile {
  localPath: string;
  remotePath: string;
  /** It ends after this long with no read or change. */
  forMs: number;
}

/** A started session ends with the command that started it, with the last one connected, or only when it is stopped. */
export type Lifetime = "owned" | "shared" | "detached";

type None = Record<string, never>;

/** Every request, as what it takes and what it gives. */
export interface Operations {
  plan: [{ plan: SessionPlan; replace?: boolean }, null];
  start: [{ plan: SessionPlan; lifetime: Lifetime; paused: boolean }, { ports: HeldPort[]; inSync: boolean }];
  /** Waits until a session that another command is starting is ready. */
  join: [{ lifetime: Lifetime }, null];
  /** Wakes the machine, brings its files up to date if `sync`, and keeps it awake until `end`. `standby` asks for an open channel. */
  begin: [{ purpose: string; sync: boolean; cwd?: string; standby?: boolean }, Access];
  /** Whether the connection that `begin` gave still works. */
  check: [None, boolean];
  end: [{ sync: boolean }, null];
  /** The connection, if there is one, with no claim on it. */
  peek: [None, Access | null];
  flush: [{ name?: string }, null];
  pause: [{ name?: string }, null];
  resume: [{ name?: string }, null];
  reset: [{ name?: string }, null];
  resolve: [{ name?: string; paths?: string[]; keep: Keep }, { resolved: string[]; keptIn?: string }];
  live: [LiveFile & { sync: string }, null];
  /** Restarts one service or all, and gives their names. */
  restart: [{ name?: string }, string[]];
  status: [{ app?: Look }, SessionStatus & Partial<AppStatus>];
  stop: [{ force: boolean }, null];
  /** The caller is done. If that ends the session, the answer comes once it has ended. */
  leave: [None, null];
}

export type Operation = keyof Operations;
export type Request = { [Op in Operation]: { id: number; op: Op; input: Operations[Op][0] } }[Operation];

export interface Failure {
  message: string;
  remedy?: string;
  stack?: string;
}

export interface Message {
  hello?: Hello;
  event?: ServiceEvent;
  reply?: { id: number; result?: unknown; failure?: Failure };
  /** The session is ending in good order. */
  farewell?: { failure?: Failure };
}
