// The program that watches the machine's side. The session sends it over SSH, and it ends when its input does.
import { createInterface } from "node:readline";
import { watchFolder } from "./folder.ts";
import type { WatchEnvelope, WatchReport } from "./messages.ts";
import type { Change, Watcher } from "./watcher.ts";

// Past this many paths in one message, "anything changed" says as much.
const MOST_PATHS = 200;

class Watch {
  readonly watcher: Watcher;
  private readonly waiting = new Map<string, Change>();

  constructor(
    private readonly id: number,
    request: { root: string; patterns: string[]; scratch: string },
  ) {
    this.watcher = watchFolder(request.root, request.patterns, request.scratch, ({ path, gone }) => {
      if (this.waiting.size === 0) setImmediate(() => this.waiting.size > 0 && this.send());
      const key = this.waiting.size < MOST_PATHS ? path : "";
      this.waiting.set(key, { path: key, gone: gone || this.waiting.get(key)?.gone === true });
    });
  }

  send(id?: number, result?: unknown): void {
    const changes = [...this.waiting.values()];
    const report: WatchReport = { watcher: this.id, changes, blind: this.watcher.blind, id, result };
    this.waiting.clear();
    process.stdout.write(`\n${JSON.stringify(report)}\n`);
  }
}

const watches = new Map<number, Watch>();

async function answer({ id, watcher, request }: WatchEnvelope): Promise<void> {
  if (request.op === "watch") watches.set(watcher, new Watch(watcher, request));
  const watch = watches.get(watcher);
  if (!watch) return;
  let result: unknown;
  if (request.op === "barrier") result = await watch.watcher.barrier();
  if (request.op === "fingerprints") result = await watch.watcher.fingerprints(request.paths);
  if (request.op === "close") {
    watch.watcher.close();
    watches.delete(watcher);
  }
  watch.send(id, result);
}

createInterface({ input: process.stdin })
  .on("line", (line) => void answer(JSON.parse(line)))
  .on("close", () => process.exit(0));
