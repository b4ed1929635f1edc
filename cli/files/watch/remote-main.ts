// The program that watches the machine's side. The session sends it over SSH, and it ends when its input does.
import { createInterface } from "node:readline";
import { look } from "./entries.ts";
import { MachineFolder } from "./machine-folder.ts";
import type { WatchEnvelope, WatchReport } from "./messages.ts";

const folders = new Map<number, { folder: MachineFolder; root: string }>();

function send(watcher: number, rest: Omit<WatchReport, "watcher" | "blind">): void {
  const report: WatchReport = { watcher, blind: folders.get(watcher)?.folder.watcher.blind, ...rest };
  process.stdout.write(`\n${JSON.stringify(report)}\n`);
}

async function answer({ id, watcher, request }: WatchEnvelope): Promise<void> {
  if (request.op === "watch") {
    const folder = new MachineFolder(request, (changes) => send(watcher, { changes }));
    folders.set(watcher, { folder, root: request.root });
  }
  const { folder, root = "" } = folders.get(watcher) ?? {};
  if (!folder) return;
  let result: unknown;
  if (request.op === "barrier") {
    result = await folder.watcher.barrier();
    folder.reportDue(true);
  }
  if (request.op === "fingerprints") result = request.paths.map((path) => look(root, path).fingerprint);
  if (request.op === "open") folder.open(request);
  if (request.op === "write") result = folder.write(request);
  if (request.op === "close") {
    folder.close();
    folders.delete(watcher);
  }
  send(watcher, { changes: [], id, result });
}

createInterface({ input: process.stdin })
  .on("line", (line) => void answer(JSON.parse(line)))
  .on("close", () => process.exit(0));
