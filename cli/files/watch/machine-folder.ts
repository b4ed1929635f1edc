// One synced folder, as the watcher on the machine serves it: it reports changes, and takes direct writes.
import { createMatcher, isExcluded, type Matcher } from "../ignores/match.ts";
import { fileFingerprint, look, replace } from "./entries.ts";
import { ABSENT, type Fingerprint, kindOf, type Sighting, UNKNOWN } from "./fingerprint.ts";
import { watchFolder } from "./folder.ts";
import type { Opening, SentChange, SentWrite, WatchRequest } from "./messages.ts";
import { isStill, withReceipt } from "./receipt.ts";
import type { Change, Watcher } from "./watcher.ts";

// Past this many paths, "anything changed" says as much.
const MOST_PATHS = 64;
const MOST_BYTES = 1 << 20;
const SAVE_MS = 2;
const HALF_SAVED_MS = 25;
// A file that never rests, such as a log, earns a wait with each report, after a first second's worth.
const ALLOWANCE_MS = 1000;
const REPORT_COST_MS = 50;
const SENT_BYTES_PER_MS = 100;
const READ_BYTES_PER_MS = 5000;

const UNSEEN: Sighting = { fingerprint: UNKNOWN };

const clock = (): number => process.uptime() * 1000;

export class MachineFolder {
  readonly watcher: Watcher;
  private readonly root: string;
  private readonly ignored: Matcher;
  private readonly waiting = new Map<string, { gone: boolean; dueAt: number; lookedAt?: boolean }>();
  private readonly restsUntil = new Map<string, number>();
  /** What the laptop itself has put at a path, and so need not hear of. */
  private readonly written = new Map<string, Fingerprint>();
  private opening: Opening | undefined;
  private timer: { handle: NodeJS.Timeout; at: number } | undefined;

  constructor(
    { root, patterns, scratch }: Extract<WatchRequest, { op: "watch" }>,
    private readonly report: (changes: SentChange[]) => void,
  ) {
    this.root = root;
    this.ignored = createMatcher(patterns);
    this.watcher = watchFolder(root, patterns, scratch, (change) => this.note(change));
  }

  open(opening: Opening): void {
    this.opening = opening;
    this.written.clear();
    for (const path of opening.again) this.note({ path, gone: false });
    this.reportDue(true);
  }

  /** Gives how many landed. The first that is refused ends the shortcut until the next pass. */
  write({ generation, after, writes }: Extract<WatchRequest, { op: "write" }>): number {
    const { opening } = this;
    if (opening?.disk.generation !== generation || opening.disk.writes !== after) return 0;
    const refused = writes.findIndex(
      (write) => !withReceipt(this.root, opening.disk, "writes", () => this.put(write, opening.fileMode)),
    );
    if (refused === -1) return writes.length;
    this.opening = undefined;
    return refused;
  }

  /** Reports what has waited long enough, or `all` of it. */
  reportDue(all: boolean): void {
    const now = clock();
    const changes: SentChange[] = [];
    let room = MOST_BYTES;
    const isBurst = this.waiting.has("");
    if (isBurst) this.written.clear();
    for (const [path, entry] of [...this.waiting].filter(([, { dueAt }]) => all || isBurst || dueAt <= now)) {
      const { fingerprint, size, content } = isBurst ? UNSEEN : look(this.root, path);
      if (!all && !entry.lookedAt && (size === 0 || (fingerprint === ABSENT && this.opening?.offers))) {
        Object.assign(entry, { lookedAt: true, dueAt: now + HALF_SAVED_MS });
        continue;
      }
      this.waiting.delete(path);
      if (this.isEcho(path, fingerprint)) continue;
      // An empty file may be a database that is about to be filled.
      const offer = content && size && size <= room ? this.nextOffer() : undefined;
      if (offer) room -= size ?? 0;
      this.rest(path, now, (size ?? 0) / (offer ? SENT_BYTES_PER_MS : READ_BYTES_PER_MS));
      changes.push({
        path,
        gone: entry.gone,
        fingerprint,
        offer,
        content: offer ? content?.toString("base64") : undefined,
      });
    }
    if (changes.length > 0) this.report(changes);
    for (const { dueAt } of this.waiting.values()) this.wakeAt(dueAt);
  }

  close(): void {
    if (this.timer) clearTimeout(this.timer.handle);
    this.watcher.close();
  }

  private put({ path, from, content: text }: SentWrite, fileMode: number): boolean {
    const content = text === undefined ? undefined : Buffer.from(text, "base64");
    if (isExcluded(this.ignored, path, false) || !replace(this.root, { path, from, content }, fileMode)) return false;
    this.written.set(path, content ? fileFingerprint(kindOf(from) === "executable", content) : ABSENT);
    return true;
  }

  /** Once a pass has begun, it may have carried something else from here, though the file is now as it was written. */
  private isEcho(path: string, fingerprint: Fingerprint): boolean {
    const { opening, written } = this;
    if (written.get(path) === fingerprint && opening && isStill(this.root, opening.disk)) return true;
    written.delete(path);
    return false;
  }

  private nextOffer(): number | undefined {
    const { opening } = this;
    if (!opening?.offers) return undefined;
    if (withReceipt(this.root, opening.disk, "offers", () => true)) return opening.disk.offers;
    this.opening = undefined;
    return undefined;
  }

  private note({ path, gone }: Change): void {
    const key = this.waiting.has(path) || this.waiting.size < MOST_PATHS ? path : "";
    const earlier = this.waiting.get(key);
    const dueAt = Math.min(
      earlier?.dueAt ?? Number.POSITIVE_INFINITY,
      Math.max(clock() + SAVE_MS, this.restsUntil.get(key) ?? 0),
    );
    this.waiting.set(key, { ...earlier, gone: gone || earlier?.gone === true, dueAt });
    this.wakeAt(dueAt);
  }

  private rest(path: string, now: number, costMs: number): void {
    if (this.restsUntil.size > 10 * MOST_PATHS) this.restsUntil.clear();
    const from = Math.max(this.restsUntil.get(path) ?? Number.NEGATIVE_INFINITY, now - ALLOWANCE_MS);
    this.restsUntil.set(path, from + REPORT_COST_MS + costMs);
  }

  private wakeAt(at: number): void {
    if (this.timer && this.timer.at <= at) return;
    if (this.timer) clearTimeout(this.timer.handle);
    const wake = (): void => {
      this.timer = undefined;
      this.reportDue(false);
    };
    this.timer = { at, handle: setTimeout(wake, Math.ceil(at - clock())) };
  }
}
