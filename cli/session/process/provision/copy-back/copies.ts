import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../../core/errors.ts";
import { statOf } from "../../../../core/system/tree.ts";
import { count } from "../../../../core/text/format.ts";
import { ancestorsOf, createMatcher, isExcluded } from "../../../../files/ignores/match.ts";
import { Side } from "../../../../files/sync/side.ts";
import type { ProvisionTarget, StepContext } from "../step.ts";
import { CopiedFolder, JOURNAL } from "./folder.ts";
import { type Listing, listFolder, refresh } from "./refresh.ts";

const LOOK_EVERY_MS = 3000;
/** Looking at a large folder may take one part in this many of the machine's time. */
const SHARE = 20;
const MOST_LOOKS_UNSETTLED = 20;
/** Many people install on both sides, so this is worth a line and is no problem. */
const USERS_OWN =
  "it holds files that were installed or changed on this computer. Delete the folder to get the machine's.";

interface FolderState {
  seen?: Listing;
  /** The digest of the listing that the laptop's copy was last brought to. */
  copied?: string;
  unsettled: number;
  /** Why it is not copied. */
  cause?: string;
}

function problemWith(folder: string, cause: string): string {
  return `${folder} is not copied from the machine: ${cause}`;
}

/** Keeps the laptop's copies of the `copyBack` folders, in the background. Nothing ever waits for it. */
export class Copies {
  private readonly states = new Map<string, FolderState>();
  private nextAt = 0;
  private looking = false;

  constructor(private readonly context: StepContext) {}

  get problems(): string[] {
    return [...this.states].flatMap(([folder, { cause }]) =>
      cause && cause !== USERS_OWN ? [problemWith(folder, cause)] : [],
    );
  }

  /** For each tick of a session. */
  tend(target: ProvisionTarget): void {
    const { copyBack } = target.plan.config;
    for (const folder of this.states.keys()) if (!copyBack.includes(folder)) this.states.delete(folder);
    if (this.looking || Date.now() < this.nextAt || copyBack.length === 0) return;
    const began = Date.now();
    this.looking = true;
    this.nextAt = began;
    void this.round(target).then((quiet) => {
      this.looking = false;
      if (quiet && this.nextAt > 0) this.nextAt = Date.now() + Math.max(LOOK_EVERY_MS, (Date.now() - began) * SHARE);
    });
  }

  /** Makes the next look come at the next tick. */
  hurry(): void {
    this.nextAt = 0;
  }

  /** Gives whether nothing had changed. */
  private async round(target: ProvisionTarget): Promise<boolean> {
    let quiet = true;
    const { copyBack } = target.plan.config;
    for (const folder of copyBack.filter((each) => !ancestorsOf(each).some((above) => copyBack.includes(above)))) {
      const state = this.states.get(folder) ?? { unsettled: 0 };
      this.states.set(folder, state);
      const { seen, copied } = state;
      const cause = await this.keep(target, folder, state).catch(messageOf);
      if (target.link.gone.aborted || this.context.signal.aborted) break;
      if (cause && cause !== state.cause)
        this.context.report(cause === USERS_OWN ? "info" : "warning", problemWith(folder, cause));
      state.cause = cause;
      quiet &&= state.seen === seen && state.copied === copied;
    }
    return quiet;
  }

  /** Gives what is in the way. */
  private async keep(target: ProvisionTarget, folder: string, state: FolderState): Promise<string | undefined> {
    const [sync] = target.plan.config.syncs;
    const patterns = target.history?.current.session?.patterns;
    if (sync?.remote !== ".") return "the project's own folder is not the first that is synced.";
    if (!patterns || !existsSync(sync.local)) return undefined;
    const ignored = createMatcher(patterns);
    const isSynced = (path: string): boolean => !isExcluded(ignored, `${folder}/${path}`, false);
    if (isSynced(JOURNAL))
      return "it is synced, so a copy would go back. Add it to `ignore`, or take it out of `copyBack`.";
    const other = [...ancestorsOf(folder), folder].find(
      (path) => statOf(join(sync.local, path))?.isDirectory() === false,
    );
    if (other) return `${other} is a link or a file on this computer.`;

    const machine = Side.machine(target.folder, target.link.controlPath);
    const copy = new CopiedFolder(join(sync.local, folder), isSynced);
    if (state.cause === USERS_OWN && !(await copy.inspect())) return USERS_OWN;
    const previous = state.seen;
    const listing = await listFolder(machine, folder, previous);
    state.seen = listing;
    // A folder that is missing or empty there is about to be installed, and the editor is better off with the old copy.
    if (!listing || listing.entries.size === 0) return undefined;
    if (listing.digest === state.copied && existsSync(join(copy.root, JOURNAL))) return undefined;
    // An install that is under way is waited for, though not for good.
    if (listing !== previous && ++state.unsettled < MOST_LOOKS_UNSETTLED)
      return state.cause === USERS_OWN ? undefined : state.cause;
    state.unsettled = 0;

    const held = await copy.inspect();
    if (!held) return USERS_OWN;
    const changed = await refresh(machine, folder, listing, copy, held);
    state.copied = listing.digest;
    if (changed > 0)
      this.context.report("activity", `Copied ${count(changed, "change")} to ${folder} from the machine.`);
    return undefined;
  }
}
