import { renameSync, writeFileSync } from "node:fs";

/** Leaves either the old content or the new, even if the power fails. */
export function replaceFile(path: string, content: string | Buffer, mode: number): void {
  const draft = `${path}.vessel-${process.pid}`;
  writeFileSync(draft, content, { mode, flush: true });
  renameSync(draft, path);
}
