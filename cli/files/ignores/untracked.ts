import { join } from "node:path";
import { statOf, walk } from "../../core/system/tree.ts";
import { ancestorsOf, createMatcher } from "./match.ts";
import { type IgnoreSettings, readIgnores } from "./rules.ts";
import { holdsTracked } from "./tracked.ts";

/** The synced files and folders in which git tracks nothing, heaviest first, weighed in files or else in bytes. */
export async function untrackedParts(
  settings: IgnoreSettings,
  inBytes: boolean,
): Promise<{ path: string; weight: number }[]> {
  const own = await readIgnores(settings);
  const { tracked } = settings.gitignore ? own : await readIgnores({ ...settings, gitignore: true });
  const [ignored, isSource] = [createMatcher(own.patterns), holdsTracked(tracked)];
  const weights = new Map<string, number>();
  walk(settings.local, (path, entry) => {
    if (ignored(path, entry.isDirectory())) return false;
    if (entry.isDirectory()) return true;
    const part = [...ancestorsOf(path), path].find((step) => !isSource(step));
    if (part !== undefined)
      weights.set(part, (weights.get(part) ?? 0) + (inBytes ? (statOf(join(settings.local, path))?.size ?? 0) : 1));
    return false;
  });
  return [...weights].map(([path, weight]) => ({ path, weight })).sort((a, b) => b.weight - a.weight);
}
