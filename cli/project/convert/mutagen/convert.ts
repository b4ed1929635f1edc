import { readYamlFile } from "../../../core/text/yaml-file.ts";
import type { HookName } from "../../config.ts";
import { hostPath } from "../../paths.ts";
import { HOOKS, type ProjectDraft } from "../../schema/schema.ts";
import * as values from "../../schema/values.ts";
import {
  type Conversion,
  entriesMatching,
  type MatcherFor,
  type Note,
  newNotes,
  noteOtherKeys,
} from "../conversion.ts";
import * as mutagen from "./schema.ts";
import { convertSyncs } from "./syncs.ts";
import { CONTAINERS, forwardPlace, OneHost, Unsupported } from "./urls.ts";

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
      const onWider = (address: string): void => note(at, `now listens on loopback only, not on ${address}.`);
      // In a container, a name is that of another container, whose port the machine has too.
      const onMachine = host.name === CONTAINERS && !reversed ? remote.replace(/^(tcp[46]?):.*:/i, "$1::") : remote;
      const line = [
        endpointOf(local, "local", reversed ? undefined : onWider),
        endpointOf(onMachine, "remote", reversed ? onWider : undefined),
      ].join(":");
      if (!values.forward.safeParse(line).success) throw new Unsupported(`${line} is not a forward`);
      result[reversed ? "reverse" : "forwarding"].push(line);
    });
  }
  return result;
}

const DRIVES_CONTAINERS = /(^|[\s;&|(])(docker|podman)(-compose)?\s/;

/** Whether a line for the laptop still has a use. One that drives the containers has none once the machine stands for them. */
function stillApplies(key: string, line: string, host: OneHost, note: Note): boolean {
  if (host.name !== CONTAINERS || !DRIVES_CONTAINERS.test(line)) return true;
  note(key, `\`${line}\` is left out, since the machine takes the place of the containers on this computer.`, "info");
  return false;
}

/** `mutagen project run` runs its commands on the laptop. */
function convertCommands(
  { commands = {} }: mutagen.MutagenProject,
  host: OneHost,
  note: Note,
): ProjectDraft["commands"] {
  const usable = Object.entries(commands).filter(([name, line]) => {
    if (values.commandName.safeParse(name).success) return stillApplies(`commands.${name}`, line, host, note);
    note(`commands.${name}`, "left out, since a command's name must be one word.");
    return false;
  });
  return Object.fromEntries(usable.map(([name, local]) => [name, { local }]));
}

export function convertMutagenProject(file: string, folder: string, matcherFor: MatcherFor): Conversion {
  const written = readYamlFile(file, mutagen.project);
  const convert = (host: OneHost): Conversion => {
    const { notes, note } = newNotes();
    noteOtherKeys(written, mutagen.project, "", note);
    const sessions = {
      ...convertSyncs(written, { folder, host, note, matcherFor }),
      ...convertForwards(written, host, note),
    };
    const hooks = (Object.keys(HOOKS) as HookName[]).flatMap((hook) => {
      const lines = written[hook]?.filter((line) => stillApplies(hook, line, host, note)) ?? [];
      return lines.length > 0 ? [[hook, lines]] : [];
    });
    const commands = convertCommands(written, host, note);
    const draft = {
      ...sessions,
      host: host.name === CONTAINERS ? undefined : host.name,
      commands,
      hooks: Object.fromEntries(hooks),
    };
    return { file, draft, notes };
  };
  const onHost = convert(new OneHost(true));
  return onHost.draft.host ? onHost : convert(new OneHost(false));
}
