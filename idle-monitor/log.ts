import { copyFileSync, fstatSync, ftruncateSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";

const MAX_BYTES = 1024 * 1024;

export function logTail(logDir: string, lines: number): string {
  try {
    return readFileSync(join(logDir, "machine.log"), "utf8").trim().split("\n").slice(-lines).join("\n");
  } catch {
    return "";
  }
}

/** machine.log, repeated on stdout for the provider's own log. A full disk must not take the machine down. */
export class Log {
  readonly fd: number;
  private readonly path: string;

  constructor(logDir: string) {
    this.path = join(logDir, "machine.log");
    this.fd = openSync(this.path, "a", 0o644);
  }

  write(source: string, message: string): void {
    const line = `${new Date().toISOString().slice(0, 19)}Z ${source}: ${message}\n`;
    process.stdout.write(line);
    try {
      // Truncated in place, since supervisord writes through the same descriptor.
      if (fstatSync(this.fd).size > MAX_BYTES) {
        copyFileSync(this.path, `${this.path}.1`);
        ftruncateSync(this.fd);
      }
      writeSync(this.fd, line);
    } catch {}
  }
}
