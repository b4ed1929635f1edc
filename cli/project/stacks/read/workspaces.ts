import type { Folder } from "./folder.ts";
import { textsAt } from "./shapes.ts";

const MAX_MEMBERS = 200;

function matching(folder: Folder, [step, ...rest]: string[]): Folder[] {
  if (step === undefined) return [folder];
  if (step === "..") return [];
  if (!step.includes("*")) return matching(folder.below(step), rest);
  const [start = "", end = ""] = step.split(/\*+/);
  const fits = ({ name }: Folder): boolean => name !== "node_modules" && name.startsWith(start) && name.endsWith(end);
  const next = folder.folders().filter(fits);
  const deeper = step === "**" ? next.flatMap((one) => one.folders().filter(fits)) : [];
  return [...next, ...deeper].flatMap((one) => matching(one, rest));
}

/** The folders that these workspace patterns name, and that hold `manifest`. */
export function membersOf(folder: Folder, patterns: readonly string[], manifest: string): Folder[] {
  const found = (negated: boolean): Folder[] =>
    patterns
      .filter((pattern) => pattern.length < 200 && pattern.startsWith("!") === negated)
      .flatMap((pattern) => matching(folder, pattern.replace(/^!/, "").split("/").filter(Boolean)));
  const leftOut = new Set([folder, ...found(true)].map(({ path }) => path));
  return found(false)
    .filter((member) => !leftOut.has(member.path) && member.has(manifest))
    .slice(0, MAX_MEMBERS);
}

export function packagesIn(folder: Folder, manifest: unknown): Folder[] {
  const patterns = [
    ...textsAt(manifest, "workspaces"),
    ...textsAt(manifest, "workspaces", "packages"),
    ...textsAt(folder.yaml("pnpm-workspace.yaml"), "packages"),
  ];
  return membersOf(folder, patterns, "package.json");
}
