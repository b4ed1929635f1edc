import { readYamlFile } from "../../core/yaml-file.ts";
import type { HookName } from "../config.ts";
import { hostPath } from "../paths.ts";
import { HOOKS, type ProjectDraft } from "../schema.ts";
import * as values from "../values.ts";
import { type Conversion, entriesMatching, type Note, newNotes, noteOtherKeys } from "./conversion.ts";
import * as mutagen from "./mutagen-schema.ts";
import { convertSyncs } from "./mutagen-syncs.ts";
import { forwardPlace, OneHost, Unsupported } from "./mutagen-urls.ts";

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])$/i;
const EVERY_ADDRESS = /^(|0\.0\.0\.0|\[::\])$/;

export function findMutagenProject(folder: string): string | undefined {
  return entriesMatching(folder, /^mutagen\.ya?ml$/i)[0];
}

/** One side of a forward as vessel.yml writes it. `onWider` is given for the side that listens. */
function endpointOf(address: string, side: "local" | "remote", onWider?: (address: string) => void): string {
  const socket = /^unix:(.+)$/i.exec(address)?.[1];
  if (socket) return side === "remote" ? hostPath(socket) : socket.replace(/^(?!(~|\.{1,2})?\/)/, "./");
  const [, name = "", port] = /^tcp[46]?:(.*):(\d+)$/i.exec(address) ?? [];
  if (!port) throw new Unsupported(`${address} is neither a TCP port nor a Unix socket`);
  if (LOOPBACK.test(name)) return port;
  if (onWider) onWider(address);
  else if (!EVERY_ADDRESS.test(name)) throw new Unsupported(`${address} is on another computer`);
  return port;
}

function convertForwards(
  { forward }: mutagen.MutagenProject,
  host: OneHost,
  note: Note,
): { forwarding: string[]; reverse: string[] } {
  const result = { forwarding: [] as string[], reverse: [] as string[] };
  for (const [name, written] of Object.entries(forward ?? {})) {
    const at = `forward.${name}`;
    noteOtherKeys(written, mutagen.forward, `${at}.`, note);
    if (name === "defaults") continue;
    host.attempt(at, note, () => {
      const { source, destination } = { ...forward?.defaults, ...written };
      if (!source || !destination) throw new Unsupported("it needs both source and destination");
      const { local, remote, reversed } = host.pair(forwardPlace(source), forwardPlace(destination));
      const onWider = (address: string): void => note(at, `now listens on loopback only, not on ${address}`);
      const line = [
        endpointOf(local, "local", reversed ? undefined : onWider),
        endpointOf(remote, "remote", reversed ? onWider : undefined),
      ].join(":");
      if (!values.forward.safeParse(line).success) throw new Unsupported(`${line} is not a forward`);
      result[reversed ? "reverse" : "forwarding"].push(line);
    });
  }
  return result;
}

/** `mutagen project run` runs its commands on the laptop. */
function convertCommands({ commands = {} }: mutagen.MutagenProject, note: Note): ProjectDraft["commands"] {
  const usable = Object.entries(commands).filter(([name]) => {
    if (values.commandName.safeParse(name).success) return true;
    note(`commands.${name}`, "left out: a command's name must be one word");
    return false;
  });
  return Object.fromEntries(usable.map(([name, local]) => [name, { local }]));
}

export function convertMutagenProject(file: string, folder: string): Conversion {
  const written = readYamlFile(file, mutagen.project);
  const { notes, note } = newNotes();
  noteOtherKeys(written, mutagen.project, "", note);
  const host = new OneHost();
  const draft: Partial<ProjectDraft> = {
    ...convertSyncs(written, folder, host, note),
    ...convertForwards(written, host, note),
    host: host.name,
    commands: convertCommands(written, note),
    hooks: Object.fromEntries((Object.keys(HOOKS) as HookName[]).map((hook) => [hook, written[hook]])),
  };
  return { file, draft, notes };
}
