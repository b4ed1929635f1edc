import * as values from "../../schema/values.ts";
import type { Note } from "../conversion.ts";

/** One end of a sync or a forward. `host` is `[user@]host[:port]`, and is left out for the laptop. */
export interface Place {
  host?: string;
  address: string;
}

/** Thrown for a sync or a forward that vessel has no equal of. The rest of the file is still converted. */
export class Unsupported extends Error {}

/** Stands for the host of every `docker://` endpoint: vessel's machine takes the place of all the containers. */
export const CONTAINERS = "a container";

function remotePlace(url: string): Place {
  const inContainer = /^docker:\/\/[^/:]+(?::|\/(?=~)|(?=\/))(.+)$/i.exec(url)?.[1];
  if (inContainer) return { host: CONTAINERS, address: inContainer };
  if (/^[a-z]+:\/\//i.test(url)) throw new Unsupported(`${url} is not an SSH host`);
  const [, host = "", address = ""] = /^([^:]*(?::\d+(?=:))?):(.*)$/.exec(url) ?? [];
  if (!values.destination.safeParse(host).success) throw new Unsupported(`${url} has no usable host name`);
  return { host, address };
}

export function isWindowsPath(path: string): boolean {
  return /^[A-Za-z]:[/\\]/.test(path);
}

/** As in Mutagen, a colon before the first slash makes a path remote, unless it follows a drive's letter. */
export function syncPlace(url: string, otherEnd: string): Place {
  if (isWindowsPath(url) && /^[^/]*:/.test(otherEnd) && !isWindowsPath(otherEnd)) return { address: url };
  return /^[^/]*:/.test(url) ? remotePlace(url) : { address: url };
}

export function forwardPlace(url: string): Place {
  return /^(tcp[46]?|unix|npipe):/i.test(url) ? { address: url } : remotePlace(url);
}

/** An environment has one machine: the host of the first sync or forward that carries over. */
export class OneHost {
  name?: string;

  /** With `sshOnly`, an endpoint in a container is left out, since the project has a host of its own. */
  constructor(private readonly sshOnly: boolean) {}

  /** Runs one entry's conversion. If it is unsupported, that is noted and the entry chooses no host. */
  attempt(key: string, note: Note, convert: () => void): void {
    const before = this.name;
    try {
      convert();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.name = before;
      note(key, `left out, since ${error.message}.`);
    }
  }

  /** Sorts two ends into the laptop's and the host's. `reversed` is true if the host's came first. */
  pair(first: Place, second: Place): { local: string; remote: string; reversed: boolean } {
    if (!first.host === !second.host) throw new Unsupported("one end must be the laptop and the other a host");
    const reversed = Boolean(first.host);
    const [local, remote] = reversed ? [second, first] : [first, second];
    if (this.sshOnly && remote.host === CONTAINERS)
      throw new Unsupported("it goes to a container, and the project to a host");
    this.name ??= remote.host;
    if (remote.host !== this.name) throw new Unsupported(`it goes to ${remote.host}, and the project to ${this.name}`);
    return { local: local.address, remote: remote.address, reversed };
  }
}
