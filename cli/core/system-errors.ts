import { dirname } from "node:path";
import { codeOf, VesselError } from "./errors.ts";

function causeAndRemedy(
  code: string | undefined,
  path: string | undefined,
  writing: boolean,
): [string, string] | undefined {
  // The file itself is often a draft with a made-up name, so its folder says more.
  const folder = path ? dirname(path) : "the project or vessel's own folder";
  const elsewhere = "Vessel's own files can go elsewhere: set VESSEL_HOME.";
  switch (code) {
    case "ENOSPC":
      return [`The disk that holds ${folder} is full.`, "Make room on it, and run the command again."];
    case "EDQUOT":
      return [`Your quota on the disk that holds ${folder} is used up.`, "Make room on it, and run the command again."];
    case "EROFS":
      return [
        `Cannot write in ${folder}: its disk is read-only.`,
        `Mount it for writing, or work on a copy. ${elsewhere}`,
      ];
    case "EACCES":
    case "EPERM":
      if (!path) return undefined;
      return [
        `You have no permission to ${writing ? "write" : "use"} ${path}.`,
        `Check who owns it and ${folder}, with \`ls -ld\`. A run under sudo may have left them to root.`,
      ];
    case "ENOTDIR":
      return path ? [`Something on the way to ${path} is a file, not a folder.`, "Move that file away."] : undefined;
    case "ELOOP":
      return path ? [`The links on the way to ${path} go round in a circle.`, "Remove one of them."] : undefined;
    case "EMFILE":
    case "ENFILE":
      return ["Too many files are open.", "Raise the limit with `ulimit -n 10240`, or close other programs."];
    case "EIO":
      return [`The disk that holds ${folder} gave an input/output error.`, "Check that it is connected and sound."];
    default:
      return undefined;
  }
}

/** A failure of the disk or the system in the user's words. Any other error is given back as it is. */
export function inPlainWords<T>(error: T): T | VesselError {
  if (error instanceof VesselError || !(error instanceof Error)) return error;
  const { path, dest, syscall = "" } = error as NodeJS.ErrnoException & { dest?: string };
  const known = causeAndRemedy(codeOf(error), dest ?? path, /^(mk|write|rename|copy|symlink|unlink|rm)/.test(syscall));
  return known ? new VesselError(...known, { cause: error }) : error;
}
