import { lstatSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { UsageError, VesselError } from "../core/errors.ts";
import { leadsInside, staysInside } from "../core/system/tree.ts";
import { expandBraces, MAX_EXPANSIONS } from "../core/text/braces.ts";
import { ancestorsOf, globToRegExp, type Matcher } from "../files/ignores/match.ts";
import { DISK_MARKER } from "../files/ignores/rules.ts";
import { takeInventory } from "../files/sync/inventory.ts";
import { Side } from "../files/sync/side.ts";
import { copyEntries } from "../files/sync/transfer.ts";
import type { Access } from "../session/protocol.ts";

export interface Fileset {
  include: string[];
  exclude: string[];
  required: boolean;
}

export interface Collected {
  files: string[];
  /** The `include` globs that matched nothing. */
  unmatched: string[];
  /** Links, which could lead anywhere on the laptop, and names that are not UTF-8. */
  skipped: string[];
}

class Glob {
  private readonly alternatives: { whole: RegExp; segments: (RegExp | "**")[] }[];

  constructor(readonly typed: string) {
    const refuse = (why: string): never => {
      throw new UsageError(
        `The glob "${typed}" ${why}.`,
        "Write one relative to the project's folder, such as 'reports/**/*.xml'.",
      );
    };
    const globs = expandBraces(typed.replace(/^\.\//, "").replace(/\/$/, ""));
    if (globs.length === 0) refuse(`has more than ${MAX_EXPANSIONS} alternatives`);
    this.alternatives = globs.map((glob) => {
      if (!staysInside(glob)) refuse("leads outside the project's folder");
      try {
        return {
          whole: globToRegExp(glob),
          segments: glob.split("/").map((segment) => (segment === "**" ? segment : globToRegExp(segment))),
        };
      } catch {
        return refuse("is not valid");
      }
    });
  }

  /** A folder that matches brings all that it holds. */
  covers(path: string): boolean {
    return [...ancestorsOf(path), path].some((each) => this.alternatives.some(({ whole }) => whole.test(each)));
  }

  mayMatchBelow(folder: string): boolean {
    const names = folder.split("/");
    return this.alternatives.some(({ segments }) => {
      const open = segments.indexOf("**");
      return names.every(
        (name, index) => (open !== -1 && index >= open) || (segments[index] as RegExp | undefined)?.test(name),
      );
    });
  }
}

/** Checks the globs, and gives the function that fetches their files from one member into `folder`. */
export function collector(
  { include, exclude }: Fileset,
  destination: string,
): (access: Access, folder: string) => Promise<Collected> {
  if (statSync(destination, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new UsageError(`${destination} is not a folder.`, "Give --dest a folder, which need not exist yet.");
  const wanted = include.map((glob) => new Glob(glob));
  // As in .gitignore, a bare name is left out at any depth.
  const unwanted = exclude.map((glob) => new Glob(glob.includes("/") ? glob : `**/${glob}`));
  const passedOver: Matcher = (path, isFolder) =>
    path === DISK_MARKER ||
    unwanted.some((glob) => glob.covers(path)) ||
    !wanted.some((glob) => glob.covers(path) || (isFolder && glob.mayMatchBelow(path)));

  return async ({ root, controlPath }, folder) => {
    const machine = Side.machine(root, controlPath);
    const misnamed: string[] = [];
    const entries = [...(await takeInventory(machine, passedOver, { misnamed }))];
    const files = entries.filter(([, kind]) => kind === "file" || kind === "executable").map(([path]) => path);
    mkdirSync(destination, { recursive: true });
    // The member makes the archive, so it is unpacked apart, and only the plain files that were asked for are taken.
    const draft = mkdtempSync(join(destination, ".mutagen-temporary-"));
    try {
      await copyEntries(machine, Side.laptop(draft), files);
      for (const path of files) {
        const [from, to] = [join(draft, path), join(folder, path)];
        if (!leadsInside(draft, from) || !lstatSync(from).isFile() || !leadsInside(destination, dirname(to))) {
          throw new VesselError(
            `${to} would be written through a link that leads outside ${destination}.`,
            "Remove the link, or use another --dest.",
          );
        }
        mkdirSync(dirname(to), { recursive: true });
        renameSync(from, to);
      }
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
    return {
      files,
      unmatched: wanted.filter((glob) => !files.some((path) => glob.covers(path))).map(({ typed }) => typed),
      skipped: [...entries.filter(([, kind]) => kind === "link").map(([path]) => path), ...misnamed],
    };
  };
}
