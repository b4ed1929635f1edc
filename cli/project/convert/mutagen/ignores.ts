// From Mutagen's ignore patterns to vessel's. Where the two would differ, the result leaves out more, never less.
import { posix } from "node:path";
import { statOf, walk } from "../../../core/system/tree.ts";
import { expandBraces } from "../../../core/text/braces.ts";
import type { MatcherFor } from "../conversion.ts";

/** Mutagen's patterns are nearly .gitignore's, but know `{a,b}` and no comments. Docker's all start at the root. */
export function asGitignore(pattern: string, syntax: string | undefined): string[] {
  const negation = pattern.startsWith("!") ? "!" : "";
  return expandBraces(pattern.slice(negation.length))
    .map((one) => (syntax === "docker" ? posix.resolve("/", one) : posix.normalize(one)))
    .filter((one) => !/^\.?\/?$/.test(one))
    .flatMap((one) => {
      // To Mutagen `a/**` is the folder itself too, and it never looks inside.
      const [, folder, slash] = (!negation && syntax !== "docker" && /^(.+?)(?:\/\*\*)+(\/?)$/.exec(one)) || [];
      return folder ? [`${folder.includes("/") ? "" : "/"}${folder}${slash}`, one] : [one];
    })
    .map((one) => negation + one.replace(/^#/, "\\#"));
}

/** Less each `!pattern` below an ignored folder. Mutagen never gets there, where vessel would open the way. */
export function reachable(patterns: string[], matcherFor: MatcherFor): string[] {
  return patterns.filter((pattern, index) => {
    if (!pattern.startsWith("!")) return true;
    const [soFar, inTheEnd] = [matcherFor(patterns.slice(0, index)), matcherFor(patterns)];
    const names = pattern.slice(1).split("/").filter(Boolean).slice(0, -1);
    const literal = names.slice(
      0,
      [...names, "*"].findIndex((name) => /[*?[\\]/.test(name)),
    );
    const folders = literal.map((_, last) => literal.slice(0, last + 1).join("/"));
    return !folders.some((folder) => soFar(folder, true) && inTheEnd(folder, true));
  });
}

export function ignoresGit(patterns: string[], matcherFor: MatcherFor): boolean {
  return matcherFor(patterns)(".git", true);
}

const POWERS = "kmgt";

/** Mutagen's sizes are decimal, unless written as in MiB. Zero is no limit. */
function bytesIn(size: string): number {
  const [, amount, unit, binary] = /^\s*([\d.]+)\s*([kmgt])?(i)?b?\s*$/i.exec(size) ?? [];
  return Number(amount) * (binary ? 1024 : 1000) ** (unit ? POWERS.indexOf(unit.toLowerCase()) + 1 : 0);
}

/** A pattern for each file that is over the limit now. Gives nothing if there is no limit. */
export function filesOverLimit(root: string, limit: string, ignored: ReturnType<MatcherFor>): string[] | undefined {
  const most = bytesIn(limit);
  if (!most) return undefined;
  const found: string[] = [];
  walk(root, (path, entry) => {
    if (ignored(path, entry.isDirectory())) return false;
    if (entry.isFile() && (statOf(`${root}/${path}`)?.size ?? 0) > most)
      found.push(`/${path.replace(/[\\*?[\]]/g, "\\$&")}`);
    return true;
  });
  return found.sort();
}
