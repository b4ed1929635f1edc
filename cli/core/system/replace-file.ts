import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";

/** Leaves either the old content or the new, even if the power fails. */
export function replaceFile(path: string, content: string | Buffer, mode: number): void {
  const draft = `${path}.vessel-${process.pid}`;
  try {
    writeFileSync(draft, content, { mode, flush: true });
    renameSync(draft, path);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    // The user knows nothing of the draft, and a failed write names no file at all.
    throw Object.assign(error as Error, { path });
  }
}
