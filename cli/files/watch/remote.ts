import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { packagePath } from "../../core/package.ts";
import { quote } from "../../core/shell.ts";
import { within } from "../../core/waiting.ts";
import type { Link } from "../../ssh/link.ts";
import { spawnShared } from "../../ssh/shared.ts";
import type { WatchEnvelope, WatchReport, WatchRequest } from "./messages.ts";
import { blindWatcher, type Change, type Watcher } from "./watcher.ts";

const START_TIMEOUT_MS = 20_000;
const ANSWER_TIMEOUT_MS = 3000;

/** Shell start-up files may print, so a line that is not a report is passed over. */
function parseReport(line: string): WatchReport | undefined {
  if (!line.startsWith('{"watcher":')) return undefined;
  try {
    const report: WatchReport = JSON.parse(line);
    return report.changes.every((change) => typeof change.path === "string") ? report : undefined;
  } catch {
    return undefined;
  }
}

/** The one watcher process of a connection, which serves all of its syncs. */
export class RemoteWatchers {
  private child: ChildProcessWithoutNullStreams | undefined;
  private ended: string | undefined;
  private lastId = 0;
  private readonly listeners = new Map<number, (report: WatchReport) => void>();
  private readonly replies = new Map<number, (report?: WatchReport) => void>();

  constructor(private readonly link: Link) {
    const { node, scratch } = link.facts;
    if (!node) {
      this.ended = "it has no Node";
      return;
    }
    const program = readFileSync(packagePath("dist", "remote-watcher.cjs"), "utf8");
    const start = `exec ${quote(node)} --max-semi-space-size=1 -e ${quote(program)} ${quote(scratch)}`;
    this.child = spawnShared(link.controlPath, `unset NODE_OPTIONS; cd /; ${start}`);
    this.child.stderr.resume();
    createInterface({ input: this.child.stdout }).on("line", (line) => {
      const report = parseReport(line);
      if (!report) return;
      this.listeners.get(report.watcher)?.(report);
      if (report.id !== undefined) this.replies.get(report.id)?.(report);
    });
    this.child.on("close", () => {
      this.ended = "the watcher there ended";
      for (const reply of this.replies.values()) reply();
    });
  }

  async watch(root: string, patterns: string[], onChange: (change: Change) => void): Promise<Watcher> {
    const id = ++this.lastId;
    let blind: string | undefined;
    this.listeners.set(id, (report) => {
      blind = report.blind && String(report.blind);
      report.changes.forEach(onChange);
    });
    const started = await this.ask(id, { op: "watch", root, patterns, scratch: this.link.facts.scratch });
    if (!started) return blindWatcher(this.ended ?? "the watcher there did not start");
    const ended = (): string | undefined => this.ended;
    return {
      get blind() {
        return ended() ?? blind;
      },
      barrier: async () => (await this.ask(id, { op: "barrier" }))?.result === true,
      fingerprints: async (paths) => {
        const result = (await this.ask(id, { op: "fingerprints", paths }))?.result;
        return paths.map((_, index) =>
          Array.isArray(result) && typeof result[index] === "string" ? result[index] : null,
        );
      },
      close: () => {
        this.listeners.delete(id);
        void this.ask(id, { op: "close" });
      },
    };
  }

  private async ask(watcher: number, request: WatchRequest): Promise<WatchReport | undefined> {
    if (this.ended) return undefined;
    const envelope: WatchEnvelope = { id: ++this.lastId, watcher, request };
    const reply = new Promise<WatchReport | undefined>((resolve) => this.replies.set(envelope.id, resolve));
    this.child?.stdin.write(`${JSON.stringify(envelope)}\n`);
    const report = await within(request.op === "watch" ? START_TIMEOUT_MS : ANSWER_TIMEOUT_MS, reply, () => undefined);
    this.replies.delete(envelope.id);
    return report;
  }
}
