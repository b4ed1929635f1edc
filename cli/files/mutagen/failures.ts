// Mutagen's errors are chains of what each of its layers was doing. These say the cause in the user's words.
import { VesselError } from "../../core/errors.ts";
import type { SyncState } from "./state.ts";

/** The file was written to between two of Mutagen's looks at it. */
export const CHANGED_MEANWHILE = /hashed size mismatch|modification detected|unknown content|staged file.*no such file/;
export const NO_ROOM = /no space left|quota exceeded/i;

const REASONS: [RegExp, string][] = [
  [NO_ROOM, "the disk is full"],
  [CHANGED_MEANWHILE, "it changed while it was being carried"],
  [/permission denied|operation not permitted/, "permission denied"],
  [/read-only file system/, "the disk is read-only"],
  [/file name too long/, "its name is too long for that disk"],
  [/file exists/, "another name there differs from it only in case or accents"],
  [/crossed filesystem boundary/, "another disk is mounted on it"],
  [/non-UTF-8/, "its name is not UTF-8"],
  [/allowed entry count/, "its entry count is above `maxEntryCount`"],
  [/too many open files/, "too many files are open"],
  [/EOF|broken pipe|closed pipe|connection reset/, "Mutagen's agent on the machine ended"],
];

export function reasonOf(error: string): string {
  return REASONS.find(([pattern]) => pattern.test(error))?.[1] ?? (error.trim().split(": ").at(-1) as string);
}

export function scanFailure(error: string): VesselError {
  const side = /\balpha\b/.test(error) ? "laptop" : "machine";
  if (/unable to probe/.test(error)) {
    return new VesselError(
      `The sync cannot write in its folder on the ${side}: ${reasonOf(error)}.`,
      "Make that folder writable, or work on a copy of it.",
      { cause: error },
    );
  }
  return new VesselError(
    `The sync cannot read its folder on the ${side}: ${reasonOf(error)}.`,
    "Mend that or ignore some paths in vessel.yml, and the sync carries on.",
    { cause: error },
  );
}

const TASKS: Record<string, string> = {
  create: "be set up",
  resume: "connect to the machine",
  pause: "be paused",
  terminate: "be ended",
};

/** `verb` is the one after `mutagen sync`. */
export function commandFailure(verb: string | undefined, said: string): VesselError {
  const [reason, options] = [reasonOf(said), { cause: said }];
  if (/unable to install agent/.test(said)) {
    return new VesselError(
      `Mutagen's agent could not be installed in the login's home folder: ${reason}`,
      "That folder needs 30 MB of room, and has to allow writing and running programs.",
      options,
    );
  }
  const remedy = /handshake|magic number/.test(said)
    ? "Make sure that the login's shell start-up files print nothing when there is no terminal."
    : "`vessel doctor` checks Mutagen and the machine, and `vessel stop` ends the session so that the next starts anew.";
  return new VesselError(`The sync could not ${TASKS[verb ?? ""] ?? "go on"}: ${reason}.`, remedy, options);
}

/** Mutagen gave up in the middle of a pass. */
export class BrokenOffError extends VesselError {
  readonly halted: boolean;

  constructor({ status, lastError }: Pick<SyncState, "status" | "lastError">) {
    const halted = status.startsWith("halted");
    super(
      halted
        ? "One side's whole folder was emptied, deleted or replaced, so the sync stopped before doing the same to the other."
        : `The sync broke off: ${reasonOf(lastError ?? "EOF")}.`,
      halted
        ? "Run `vessel sync reset` to fill it again from the other side."
        : "The session keeps trying. If this lasts, the machine may be short of memory: see `vessel doctor`.",
      { cause: lastError },
    );
    this.halted = halted;
  }
}
