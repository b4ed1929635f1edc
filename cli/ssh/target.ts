import { posix } from "node:path";
import { UsageError } from "../core/errors.ts";
import { requireHostName } from "../core/hosts.ts";
import { idFor } from "../store/paths.ts";

/** A folder on an SSH host. */
export interface Target {
  /** `host:/path`, spelled one way however it was typed. */
  name: string;
  id: string;
  /** `[user@]host`, as ssh takes it. */
  destination: string;
  /** Absolute, `~`, or starting with `~/`. */
  path: string;
}

export function tryTarget(typed: string): Target | undefined {
  const [, user = "", host, written] = /^([^@:/]+@)?(\[[^\]/]+\]|[^@:/[\]]+):([^\p{Cc}]*)$/u.exec(typed) ?? [];
  if (host === undefined || written === undefined) return undefined;
  const belowHome = posix.normalize(written.replace(/^~(\/|$)/, "./"));
  const path = (written.startsWith("/") ? belowHome : `~/${belowHome}`).replace(/(?<=.)\/\.?\/?$/, "");
  const name = `${user}${host}:${path}`;
  return { name, id: idFor(`mirror ${name}`), destination: `${user}${host.replace(/^\[|\]$/g, "")}`, path };
}

export function parseTarget(typed: string): Target {
  const target = tryTarget(typed);
  if (!target)
    throw new UsageError(`"${typed}" is not a folder on a host.`, "Write [user@]host:/path, such as web:/srv/shop.");
  requireHostName(target.destination);
  return target;
}
