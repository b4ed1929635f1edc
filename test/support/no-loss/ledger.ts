import { expect } from "vitest";

const topOf = (path) => path.split("/")[0];

/**
 * What each side did to each file since the two last agreed, and so what may be true when they next do. It knows the
 * promises, and nothing of how the sync keeps them. A content of undefined is a file that is absent.
 */
export class Ledger {
  changes = [];
  /** The top-level names that a side has moved, removed or replaced whole. */
  reshaped = { laptop: new Set(), machine: new Set() };
  /** How many changes had been made when the machine's disk was last wiped. */
  wipedAt = 0;
  /** A pass may have been cut off, and so not know what it had carried. */
  disrupted = false;

  constructor(readonly agreed) {}

  /** `replaced` is what that side held at the path, and so what its user had seen. */
  record(side, path, replaced, content) {
    this.changes.push({ side, path, replaced, content, index: this.changes.length });
  }

  wipe() {
    this.wipedAt = this.changes.length;
  }

  /** What a path may hold in a tree that is said to be current. */
  allowed(path) {
    const changes = this.changes.filter((change) => change.path === path);
    const byMachine = changes.filter(({ side }) => side === "machine");
    const [mine, theirs] = [changes.findLast(({ side }) => side === "laptop"), byMachine.at(-1)];
    const laptops = mine ? mine.content : this.agreed[path];
    if (this.isContested(topOf(path))) return [this.agreed[path], ...changes.map(({ content }) => content)];
    if (!theirs) return [laptops];
    const sawIt = byMachine.some(({ replaced }) => replaced === laptops);
    // An edit on the laptop gives way only to one that was made on top of it. A deletion gives way to any edit.
    if (laptops !== undefined && laptops !== this.agreed[path] && !sawIt) return [laptops];
    if (byMachine[0].index < this.wipedAt) return [laptops, ...byMachine.map(({ content }) => content)];
    const isNew = mine && laptops !== undefined && laptops !== this.agreed[path];
    const isOnTop = isNew && byMachine[0].index > mine.index && byMachine[0].replaced === laptops && !this.disrupted;
    const wasUndone = changes.filter(({ side, content }) => side === "laptop" && content === laptops).length > 1;
    return !mine || (isOnTop && !wasUndone) ? [theirs.content] : [theirs.content, laptops];
  }

  /** Where one side moved a folder and the other worked in it, the folder may come back whole. */
  isContested(top) {
    const workedIn = (side) => this.changes.some((change) => change.side === side && topOf(change.path) === top);
    return (
      (this.reshaped.laptop.has(top) && workedIn("machine")) || (this.reshaped.machine.has(top) && workedIn("laptop"))
    );
  }

  checkCurrent(tree, what) {
    const paths = new Set([...Object.keys(this.agreed), ...Object.keys(tree), ...this.changes.map(({ path }) => path)]);
    for (const path of paths) expect(this.allowed(path), `${what}: ${path} is ${tree[path]}`).toContain(tree[path]);
  }

  /** Every content is still there, unless somebody saw it and replaced it. The machine's may be among the kept copies. */
  checkNothingLost(tree, keptCopies) {
    const older = Object.entries(this.agreed).map(([path, content]) => ({ side: "laptop", path, content }));
    const lost = [...older, ...this.changes].filter(({ side, path, content, index }) => {
      if (content === undefined || tree[path] === content) return false;
      if (this.changes.some((change) => change.path === path && change.replaced === content)) return false;
      return side === "laptop" || !(index < this.wipedAt || keptCopies().includes(content));
    });
    expect(lost, "lost contents").toEqual([]);
  }
}
