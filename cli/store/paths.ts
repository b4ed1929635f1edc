import { createHash } from "node:crypto";
import { lstatSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { codeOf, VesselError } from "../core/errors.ts";
import { removeEntry } from "../core/system/tree.ts";

export function vesselHome(): string {
  return resolve(process.env.VESSEL_HOME || join(homedir(), ".vessel"));
}

/** Makes a folder, and its parents, that only this user can enter. */
export function privateFolder(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

/** A short, stable name for any text. A project's environment id is this of its real path. */
export function idFor(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 12);
}

/** Holds all that belongs to one environment, and goes when it is destroyed. */
export function environmentFolder(id: string): string {
  return join(vesselHome(), "environments", id);
}

// A Unix socket's path may have 103 bytes on macOS. This leaves 40 for what lies below the folder.
const SOCKET_SAFE = /^[A-Za-z0-9_./-]{1,63}$/;

function aliasOf(folder: string): string {
  return `/tmp/vessel-${process.getuid?.()}/${idFor(folder)}`;
}

/**
 * A path to the environment's folder that is short and plain enough for Unix sockets and for OpenSSH's option syntax:
 * the folder itself where it can be, and else a link to it under /tmp.
 */
export function shortEnvironmentFolder(id: string): string {
  const folder = environmentFolder(id);
  if (SOCKET_SAFE.test(folder)) return folder;
  const alias = aliasOf(folder);
  const parent = privateFolder(dirname(alias));
  const stats = lstatSync(parent);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.() || (stats.mode & 0o077) !== 0) {
    throw new VesselError(`${parent} is not private to you.`, "Remove it, or set VESSEL_HOME to a short, plain path.");
  }
  try {
    symlinkSync(folder, alias);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  return alias;
}

export function removeEnvironmentFolder(id: string): void {
  rmSync(environmentFolder(id), { recursive: true, force: true });
  removeEntry(aliasOf(environmentFolder(id)));
}
