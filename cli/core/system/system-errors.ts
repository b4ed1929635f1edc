import { dirname } from "node:path";

/** The cause and the remedy of a failure of the disk or the system, in the user's words. */
export function inPlainWords(error: unknown): [cause: string, remedy: string] | undefined {
  const { code, syscall, dest, ...rest } = (error ?? {}) as NodeJS.ErrnoException & { dest?: string };
  if (syscall === undefined) return undefined;
  const path = dest ?? rest.path;
  const writing = /^(mk|write|rename|copy|symlink|unlink|rm)/.test(syscall);
  // The file itself is often a draft with a made-up name, so its folder says more.
  const folder = path ? dirname(path) : "the project or vessel's own folder";
  const elsewhere = "VESSEL_HOME says where vessel keeps its own files.";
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
