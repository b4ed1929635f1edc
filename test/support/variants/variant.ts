// Other people's computers, for suites that were written for ours. VESSEL_VARIANT puts any suite's projects on one.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findProgram } from "../../../cli/core/system/programs.ts";
import { startHost } from "../host.ts";
import { fillWithBusybox } from "../shells.ts";

// Debian's fusepy is installed for this Python, which need not be the first on PATH.
const PYTHON = "/usr/bin/python3";
const FOLDING_DISK = fileURLToPath(new URL("folding-disk.py", import.meta.url));

export const isVariant = (name) => process.env.VESSEL_VARIANT === name;

/** A Mac has both the disk and the watcher. */
export const hasMacWatcher = () => isVariant("mac-watcher") || isVariant("case-insensitive");

export function foldingDiskProblem() {
  const probe = "import fusepy; open('/dev/fuse', 'r+b', 0)";
  return spawnSync(PYTHON, ["-c", probe]).status === 0 ? undefined : "it needs python3-fusepy and /dev/fuse";
}

/** Makes `folder` a case-insensitive disk, and gives the function that ends it. */
export function mountFoldingDisk(folder) {
  const store = `${folder}.store`;
  for (const each of [folder, store]) mkdirSync(each, { recursive: true });
  execFileSync(PYTHON, [FOLDING_DISK, store, folder]);
  return () => execFileSync("fusermount", ["-uz", folder]);
}

/** A host with BusyBox's tools, as on Alpine, and besides them only Node and what the suites' own commands need. */
export function startBusyboxHost(folder) {
  mkdirSync(folder);
  fillWithBusybox(folder);
  symlinkSync(process.execPath, join(folder, "node"));
  symlinkSync(findProgram("sqlite3"), join(folder, "sqlite3"));
  return startHost({ path: folder });
}
