import { randomBytes } from "node:crypto";
import * as z from "zod";
import { VesselError } from "../../../core/errors.ts";
import { nameFrom } from "../../../core/text/names.ts";
import { type Environment, readEnvironment, saveEnvironment } from "../../../store/environments.ts";
import type { App, Machine } from "./api/replies.ts";

const addresses = z.object({ v6: z.ipv6(), shared_v4: z.ipv4(), v4: z.ipv4() }).partial();

const schema = z.object({
  app: z.string().regex(/^[a-z0-9-]+$/),
  /** `requested`: Fly may or may not have made it. `created`: it did, but may not show it yet. */
  appState: z.enum(["requested", "created", "visible"]),
  /** When `appState` was last set. */
  since: z.iso.datetime(),
  /** Random. It names the app's network and is in the Machine's metadata, which tells vessel's from a namesake. */
  mark: z.string(),
  organization: z.string(),
  region: z.string(),
  /** The largest size that was asked for, set before the request. The volume may have grown past it. */
  volumeGb: z.number().optional(),
  /** Set before the address is asked for. */
  dedicatedIpv4: z.boolean().optional(),
  addresses,
  secretNames: z.array(z.string()),
  machineId: z.string().optional(),
  /** The public port of plain SSH, where it is not 22. */
  sshPort: z.number().optional(),
  /** Set from before a move begins until nothing of it is left. It has taken effect once `machineId` differs. */
  move: z
    .object({ fromMachine: z.string(), fromVolume: z.string().optional(), earlierVolumes: z.array(z.string()) })
    .optional(),
});

/** What the Fly provider keeps in `environment.machine`. */
export type Notes = z.infer<typeof schema>;
export type Addresses = Notes["addresses"];

export const MARK_KEY = "vessel_mark";
/** How long a new app may answer 404 or 401. */
export const NEW_APP_MS = 60_000;

/** Undefined until something has been asked of Fly. */
export function notesOf(environment: Environment): Notes | undefined {
  if (Object.keys(environment.machine).length === 0) return undefined;
  const parsed = schema.safeParse(environment.machine);
  if (parsed.success) return parsed.data;
  throw new VesselError(
    `The record of ${environment.name} is damaged: "machine.${parsed.error.issues[0]?.path.join(".")}" is missing or wrong.`,
    "Mend its environment.json. `vessel doctor` lists vessel's apps on Fly, which may still be billed.",
  );
}

export function requireMachine(environment: Environment): Notes & { machineId: string } {
  const notes = notesOf(environment);
  if (notes?.machineId) return { ...notes, machineId: notes.machineId };
  throw new VesselError(
    `The machine of ${environment.name} was never finished.`,
    "Run `vessel init` to finish it, or `vessel destroy` to remove what there is.",
  );
}

export function missingMachine({ app }: Notes): VesselError {
  return new VesselError(
    `The machine is no longer on Fly: it, or its app ${app}, was deleted.`,
    "Run `vessel destroy`, then `vessel init`. Your files here are not affected.",
  );
}

export function saveNotes(environment: Environment, change: Partial<Notes>): Notes {
  const notes = schema.parse({ ...environment.machine, ...change });
  environment.machine = notes;
  saveEnvironment(environment);
  return notes;
}

export function clearNotes(environment: Environment): void {
  environment.machine = {};
  saveEnvironment(environment);
}

/** A session holds its copy of the record for days, so this changes only what was found out in the stored one. */
export function amendNotes(environment: Environment, found: Pick<Partial<Notes>, "addresses" | "sshPort">): void {
  environment.machine = { ...environment.machine, ...found };
  const stored = readEnvironment(environment.id);
  if (stored && stored.machine.app === environment.machine.app) saveNotes(stored, found);
}

/** App names are global, at most 62 characters, and public. */
export function newAppName(environmentName: string): string {
  return `vessel-${nameFrom(environmentName, "project")}-${randomBytes(4).toString("hex")}`;
}

export function newMark(): string {
  return `vessel-${randomBytes(8).toString("hex")}`;
}

export function looksLikeVessels({ name, network }: App): boolean {
  return /^vessel-(.+-)?[0-9a-f]{8}$/.test(name) && (!network || /^vessel-[0-9a-f]{16}$/.test(network));
}

export function hasMark(machine: Machine, { mark }: Notes): boolean {
  return (machine.config ?? machine.incomplete_config)?.metadata?.[MARK_KEY] === mark;
}
