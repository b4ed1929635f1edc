import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { packagePath } from "../../core/package.ts";
import { within } from "../../core/waiting.ts";
import type { Link } from "../../ssh/link.ts";
import { withArguments } from "../../ssh/script.ts";
import START_WATCHER from "../../ssh/scripts/sync/start-watcher.sh";
import { spawnShared } from "../../ssh/shared.ts";
import { fileFingerprint, mayGoDirectly } from "./entries.ts";
import { type Fingerprint, kindOf, UNKNOWN } from "./fingerprint.ts";
import type { Opening, SentChange, WatchEnvelope, WatchReport, WatchRequest } from "./messages.ts";
import { blindWatcher, type Change, type Watcher } from "./watcher.ts";

const START_TIMEOUT_MS = 20_000;
const ANSWER_TIMEOUT_MS = 3000;
const JUST_HEARD_MS = 2000;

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

/** Bytes count only if they are what the machine says they are, and are of a kind that may be carried directly. */
export function changeOf({ path, gone, fingerprint, content: text, offer }: SentChange): Change {
  const seen = { fingerprint: typeof fingerprint === "string" ? fingerprint : UNKNOWN };
  const change = { path, gone: gone === true, seen };
  if (typeof text !== "string" || !Number.isSafeInteger(offer)) return change;
  const content = Buffer.from(text, "base64");
  const isSound = fileFingerprint(kindOf(seen.fingerprint) === "executable", content) === fingerprint;
  return isSound && mayGoDirectly(path, content) ? { ...change, seen: { ...seen, content, offer } } : change;
}

/** The machine's watcher also reads and writes single files there. */
export interface MachineWatcher extends Watcher {
  /** It sees, and has spoken within the time that ssh itself lets pass between its checks of the link. */
  readonly justHeard?: boolean;
  fingerprints(paths: string[]): Promise<Fingerprint[]>;
  open(opening: Opening): Promise<void>;
  /** Gives how many are known to have landed. */
  write(batch: Omit<Extract<WatchRequest, { op: "write" }>, "op">): Promise<number>;
}

export function blindMachine(reason: string): MachineWatcher {
  return {
    ...blindWatcher(reason),
    fingerprints: async (paths) => paths.map(() => UNKNOWN),
    open: async () => {},
    write: async () => 0,
  };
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
    this.child = spawnShared(link.controlPath, withArguments(START_WATCHER, node, program, scratch));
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
      // From here on the machine is polled, beginning with whatever it had yet to report.
      if (link.gone.aborted) return;
      for (const [watcher, listener] of this.listeners) listener({ watcher, changes: [{ path: "", gone: true }] });
    });
  }

  async watch(root: string, patterns: string[], onChange: (change: Change) => void): Promise<MachineWatcher> {
    const id = ++this.lastId;
    let blind: string | undefined;
    let heardAt = 0;
    this.listeners.set(id, (report) => {
      heardAt = Date.now();
      blind = report.blind && String(report.blind);
      for (const change of report.changes) onChange(changeOf(change));
    });
    const started = await this.ask(id, { op: "watch", root, patterns, scratch: this.link.facts.scratch });
    if (!started) return blindMachine(this.ended ?? "the watcher there did not start");
    const ended = (): string | undefined => this.ended;
    return {
      get blind() {
        return ended() ?? blind;
      },
      get justHeard() {
        return !(ended() ?? blind) && Date.now() - heardAt < JUST_HEARD_MS;
      },
      barrier: async () => (await this.ask(id, { op: "barrier" }))?.result === true,
      fingerprints: async (paths) => {
        const result = (await this.ask(id, { op: "fingerprints", paths }))?.result;
        return paths.map((_, index) =>
          Array.isArray(result) && typeof result[index] === "string" ? result[index] : UNKNOWN,
        );
      },
      open: async (opening) => void (await this.ask(id, { op: "open", ...opening })),
      write: async (batch) => {
        const landed = (await this.ask(id, { op: "write", ...batch }))?.result;
        return Number.isInteger(landed) ? Math.max(0, Math.min(landed as number, batch.writes.length)) : 0;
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
