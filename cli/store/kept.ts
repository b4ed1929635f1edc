// Copies that would otherwise be lost, in kept/ENVIRONMENT/TIME-RANDOM/. They outlive the environment.
import { mkdtempSync, rmdirSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { entriesOf, statOf, walk } from "../core/system/tree.ts";
import { privateFolder, vesselHome } from "./paths.ts";

export const KEPT_DAYS = 180;

export function keptRoot(): string {
  return join(vesselHome(), "kept");
}

export function newKeptFolder(environmentName: string): string {
  const parent = privateFolder(join(keptRoot(), environmentName.replace(/[^\w.-]|^\./g, "_")));
  return mkdtempSync(join(parent, `${new Date().toISOString().slice(0, 19).replaceAll(":", "")}-`));
}

export function dropIfEmpty(keptFolder: string): void {
  if (entriesOf(keptFolder).length === 0) rmdirSync(keptFolder);
}

function foldersIn(parent: string): string[] {
  return entriesOf(parent).flatMap((entry) => (entry.isDirectory() ? join(parent, entry.name) : []));
}

/** Removes the folders that were made, and last changed, more than KEPT_DAYS ago. One with another name is the user's. */
export async function expireKept(): Promise<void> {
  const limit = Date.now() - KEPT_DAYS * 86_400_000;
  for (const folder of foldersIn(keptRoot()).flatMap(foldersIn)) {
    const madeAt = Date.parse(/\/(\d{4}-\d\d-\d\d)T\d{6}-\w{6}$/.exec(folder)?.[1] ?? "");
    if (madeAt < limit && (statOf(folder)?.mtimeMs ?? limit) < limit)
      await rm(folder, { recursive: true, force: true }).catch(() => {});
  }
}

export function measureKept(): { files: number; bytes: number } {
  const [root, total] = [keptRoot(), { files: 0, bytes: 0 }];
  walk(root, (path, entry) => {
    if (entry.isDirectory()) return true;
    total.files++;
    total.bytes += statOf(join(root, path))?.size ?? 0;
    return false;
  });
  return total;
}
