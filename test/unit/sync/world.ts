// A laptop, a machine, the link between them and Mutagen, small enough to run in microseconds. The sync's own core and
// its reading of the journal are the real ones. Everything that takes time in life is a step that chance may put off.
import { decide } from "../../../cli/files/sync/core/decide.ts";
import { agreedBy, inDoubt, isRolledBack } from "../../../cli/files/sync/core/recovery.ts";
import { initialState } from "../../../cli/files/sync/core/state.ts";

export const PATHS = ["a", "b", "c"];
const ABSENT = "absent";
const SIDES = ["laptop", "machine"];

const treeOf = (content) => Object.fromEntries(PATHS.map((path) => [path, content]));
const sightingOf = (fingerprint, withBytes = true) =>
  fingerprint === ABSENT || !withBytes ? { fingerprint } : { fingerprint, size: 1, content: fingerprint };

/**
 * Knows which edits each copy has seen, and so which writes are right. An edit is numbered, and a copy remembers the last
 * edit of each side that it has taken in.
 */
class Truth {
  edits = 0;
  seen = Object.fromEntries(
    SIDES.map((side) => [side, Object.fromEntries(PATHS.map((path) => [path, { laptop: 0, machine: 0 }]))]),
  );
  /** What both sides last held. An edit that ends there has undone itself, and cannot be lost. */
  common = treeOf("file 0");

  edit(side, path) {
    this.seen[side][path] = { ...this.seen[side][path], [side]: ++this.edits };
  }

  learn(side, path, known) {
    const own = this.seen[side][path];
    this.seen[side][path] = {
      laptop: Math.max(own.laptop, known.laptop),
      machine: Math.max(own.machine, known.machine),
    };
  }
}

export class World {
  now = 0;
  files = { laptop: treeOf("file 0"), machine: treeOf("file 0") };
  /** Mutagen's record of what both sides last agreed on. */
  archive = treeOf("file 0");
  marker = { generation: 1, writes: 0, offers: 0 };
  journal = [];
  truth = new Truth();
  /** Every content that a path has had, for undoing. */
  past = Object.fromEntries(PATHS.map((path) => [path, ["file 0"]]));
  /** Messages that a dropped link may still deliver to the watcher that it had. */
  ghosts = [];
  counts = { direct: 0, passes: 0, conflicts: 0, commands: 0 };
  log = [];

  /** `without` takes one protection out, to show that the checks notice. */
  constructor(random, without) {
    Object.assign(this, { random, without });
    this.startSession();
  }

  pick(list) {
    return list[Math.floor(this.random() * list.length)];
  }

  fail(what) {
    throw new Error(`${what}\n${this.log.join("\n")}`);
  }

  // What users and programs do.

  set(side, path, content) {
    if (this.files[side][path] === content) return;
    this.log.push(`${side}: ${path} = ${content}`);
    this.truth.edit(side, path);
    this.past[path].push(content);
    this.put(side, path, content);
  }

  act() {
    const [side, path] = [this.random() < 0.65 ? "laptop" : "machine", this.pick(PATHS)];
    const kind = this.pick(["save", "save", "save", "save", "undo", "undo", "delete", "rename"]);
    if (kind === "save") this.set(side, path, `file ${this.truth.edits + 1}`);
    if (kind === "undo") this.set(side, path, this.pick(this.past[path].slice(-3)));
    if (kind === "rename") this.set(side, this.pick(PATHS), this.files[side][path]);
    if (kind === "delete" || kind === "rename") this.set(side, path, ABSENT);
  }

  command() {
    // The laptop's barrier delivers every earlier event.
    while (this.laptopEvents.size > 0) this.laptopEvent();
    const id = ++this.counts.commands;
    this.log.push(`command ${id}`);
    this.commands.set(id, { ...this.truth.seen.laptop });
    this.held.set(id, Object.fromEntries(PATHS.map((path) => [path, new Set([this.files.laptop[path]])])));
    this.tell({ type: "asked", id });
  }

  put(side, path, content) {
    this.files[side][path] = content;
    if (side === "machine") this.watcher.waiting.add(path);
    else this.laptopEvents.add(path);
    if (side === "laptop") for (const held of this.held.values()) held[path].add(content);
  }

  /** The sync writes. What it replaces has to be what both sides last held, or an edit is lost. */
  carry(onto, path, content, known, { isKept = false } = {}) {
    const { truth, files } = this;
    this.log.push(`  ${content} lands on the ${onto}'s ${path}`);
    const isEditOverDeletion = files[onto][path] === ABSENT && content !== truth.common[path];
    if (files[onto][path] !== truth.common[path] && !isKept && !isEditOverDeletion)
      this.fail(`The ${onto}'s ${path} was lost or reverted.`);
    const source = onto === "laptop" ? "machine" : "laptop";
    if (known[source] < truth.seen[onto][path][source]) this.fail(`The ${onto}'s ${path} went back in time.`);
    this.put(onto, path, content);
    truth.common[path] = content;
    truth.learn(onto, path, known);
  }

  // The session.

  startSession() {
    this.state = initialState(this.now);
    Object.assign(this, { laptopEvents: new Set(), commands: new Map(), held: new Map(), job: undefined });
    this.connect();
  }

  connect() {
    this.watcher = { waiting: new Set(), written: new Map(), disk: undefined };
    Object.assign(this, { down: [], up: [], batches: [], disk: undefined });
  }

  kill() {
    this.log.push("kill");
    this.haunt();
    this.startSession();
  }

  drop() {
    this.log.push("drop");
    this.haunt();
    const { batches, job } = this;
    this.connect();
    this.tell({ type: "interrupted" });
    for (const _ of batches) this.tell({ type: "answered", landed: 0 });
    if (job?.kind !== "pass") return;
    this.job = undefined;
    this.tell({ type: "failed", error: "dropped" });
  }

  haunt() {
    const { watcher } = this;
    this.ghosts.push(...this.down.filter(({ op }) => op === "write").map((message) => ({ watcher, message })));
  }

  tell(event) {
    const direct = { laptop: true, machine: true };
    const [state, actions] = decide(this.state, event, { now: this.now, running: true, direct, polling: false });
    this.state = state;
    for (const action of actions) {
      if (action.type === "look") this.job = { kind: "look", steps: this.look(action.paths) };
      if (action.type === "pass") this.job = { kind: "pass", steps: this.pass() };
      if (action.type === "send") this.send(action.writes);
      if (action.type === "write") this.write(action.writes);
      if (action.type === "answer" && !action.error) this.run(action.id);
    }
  }

  /** The machine has to have what the laptop had when the command was given, or something later. */
  run(id) {
    const [asked, held] = [this.commands.get(id), this.held.get(id)];
    this.log.push(`command ${id} runs`);
    for (const path of PATHS) {
      const hasSeen = this.truth.seen.machine[path].laptop >= asked[path].laptop;
      if (!hasSeen && !held[path].has(this.truth.common[path])) this.fail(`A command read a stale ${path}.`);
    }
    this.held.delete(id);
  }

  *look(paths) {
    yield;
    this.job = undefined;
    const finding = (path) => {
      const laptop = { ...sightingOf(this.files.laptop[path]), known: this.truth.seen.laptop[path] };
      return { path, laptop, recorded: this.archive[path], needsPass: false };
    };
    this.tell({ type: "looked", findings: paths.map(finding) });
  }

  note(entries) {
    if (this.without !== "the journal") this.journal.push(...entries);
    return entries;
  }

  send(writes) {
    const { generation, writes: after } = this.disk;
    this.disk.writes += writes.length;
    const entryOf = ({ path, to }, index) => ({ path, onto: "machine", to: to.fingerprint, number: after + index + 1 });
    this.batches.push(this.note(writes.map(entryOf)));
    this.down.push({ op: "write", generation, after, writes });
  }

  write(writes) {
    let landed = 0;
    for (const { path, from, to } of writes) {
      const [entry] = this.note([{ path, onto: "laptop", to: to.fingerprint, number: to.offer }]);
      if (this.files.laptop[path] !== from) break;
      this.carry("laptop", path, to.fingerprint, to.known);
      entry.landed = true;
      this.counts.direct++;
      landed++;
    }
    this.tell({ type: "written", writes, landed });
  }

  /** Mutagen's three-way rule in its safe mode, with the laptop's winning on top. It reads and writes a path at a time. */
  *pass() {
    const { files, truth, marker } = this;
    yield;
    if (this.without !== "the generation") marker.generation++;
    const receipt = this.without === "the receipt" ? { ...marker, writes: this.confirmed() } : { ...marker };
    if (isRolledBack(this.journal, receipt)) this.fail("A sound disk was taken for an old one.");
    yield;
    this.tell({ type: "scanning" });
    const found = inDoubt(this.journal, receipt).filter(({ onto, path, to }) => files[onto][path] === to);
    for (const [path, content] of agreedBy(this.journal, receipt, found)) {
      this.archive[path] = content;
      // Both have held it, even if the machine came to it by itself.
      if (found.some((entry) => entry.path === path && entry.to === content)) truth.common[path] = content;
    }
    yield;
    this.journal = [];
    for (let unsettled = true; unsettled; ) {
      unsettled = false;
      const scan = { laptop: {}, machine: {} };
      for (const side of this.random() < 0.5 ? SIDES : [...SIDES].reverse()) {
        for (const path of PATHS) scan[side][path] = { content: files[side][path], known: truth.seen[side][path] };
        yield;
      }
      for (const path of PATHS) unsettled = this.reconcile(path, scan.laptop[path], scan.machine[path]) || unsettled;
      yield;
    }
    marker.generation++;
    this.report(true);
    while (this.up.length > 0) this.receive();
    while (this.laptopEvents.size > 0) this.laptopEvent();
    this.disk = { ...marker };
    this.down.push({ op: "open", disk: { ...marker } });
    this.counts.passes++;
    this.job = undefined;
    this.tell({ type: "passed", tookMs: 100, unsettled: [], behind: false, again: false });
  }

  confirmed() {
    return Math.max(
      -9,
      ...this.journal.filter((entry) => entry.landed && entry.onto === "machine").map((e) => e.number),
    );
  }

  /** Gives true if the path needs another round. */
  reconcile(path, laptop, machine) {
    const { archive, truth } = this;
    if (laptop.content === machine.content) {
      archive[path] = truth.common[path] = laptop.content;
      truth.learn("machine", path, laptop.known);
      truth.learn("laptop", path, machine.known);
      return false;
    }
    const [laptopChanged, machineChanged] = [laptop, machine].map(({ content }) => content !== archive[path]);
    const isConflict = laptopChanged && machineChanged && laptop.content !== ABSENT && machine.content !== ABSENT;
    if (isConflict && [laptop, machine].some(({ content }) => content === truth.common[path]))
      this.fail(`A false conflict at ${path}.`);
    const toLaptop = !laptopChanged || (machineChanged && laptop.content === ABSENT);
    const [onto, source, target] = toLaptop ? ["laptop", machine, laptop] : ["machine", laptop, machine];
    // Mutagen writes only over a file that is as its scan found it.
    if (truth.seen[onto][path] !== target.known) return true;
    if (isConflict) this.counts.conflicts++;
    this.carry(onto, path, source.content, source.known, { isKept: isConflict });
    truth.learn(toLaptop ? "machine" : "laptop", path, target.known);
    archive[path] = source.content;
    return false;
  }

  laptopEvent() {
    const path = this.pick([...this.laptopEvents]);
    this.laptopEvents.delete(path);
    this.tell({ type: "changed", side: "laptop", change: { path, gone: this.files.laptop[path] === ABSENT } });
  }

  receive() {
    const { change, landed } = this.up.shift();
    if (change) return this.tell({ type: "changed", side: "machine", change });
    for (const entry of this.batches.shift().slice(0, landed)) entry.landed = true;
    this.tell({ type: "answered", landed });
  }

  // The watcher on the machine.

  isStill({ disk }) {
    return ["generation", "writes", "offers"].every((key) => disk?.[key] === this.marker[key]);
  }

  count(watcher, what) {
    if (!this.isStill(watcher)) return false;
    this.marker[what] = ++watcher.disk[what];
    return true;
  }

  report(all) {
    const { watcher } = this;
    for (const path of all ? [...watcher.waiting] : [this.pick([...watcher.waiting])]) {
      const content = this.files.machine[path];
      watcher.waiting.delete(path);
      if (watcher.written.get(path) === content && this.isStill(watcher)) continue;
      watcher.written.delete(path);
      const isOffered = content !== ABSENT && this.count(watcher, "offers");
      const seen = {
        ...sightingOf(content, isOffered),
        offer: this.marker.offers,
        known: this.truth.seen.machine[path],
      };
      this.up.push({ change: { path, gone: content === ABSENT, seen } });
    }
  }

  serve(watcher, { op, disk, generation, after, writes }) {
    if (op === "open") return void Object.assign(watcher, { disk, written: new Map() });
    let landed = 0;
    const isNext = watcher.disk?.generation === generation && watcher.disk.writes === after;
    for (const { path, from, to } of isNext ? writes : []) {
      const isUnchanged = this.files.machine[path] === from || this.without === "the comparison";
      if (!isUnchanged || !this.count(watcher, "writes")) {
        watcher.disk = undefined;
        break;
      }
      this.carry("machine", path, to.fingerprint, to.known);
      watcher.written.set(path, to.fingerprint);
      this.counts.direct++;
      landed++;
    }
    if (watcher === this.watcher) this.up.push({ landed });
  }

  // Time.

  /** Does one of the things that can happen next. Gives false if there is none. */
  step({ waitsForPolls = true } = {}) {
    const { state, job, ghosts } = this;
    const isDue =
      state.wakeAt !== undefined && (state.wakeAt < this.now + 1000 || (waitsForPolls && this.random() < 0.1));
    const possible = [
      this.laptopEvents.size > 0 && (() => this.laptopEvent()),
      this.watcher.waiting.size > 0 && (() => this.report(false)),
      this.up.length > 0 && (() => this.receive()),
      this.down.length > 0 && (() => this.serve(this.watcher, this.down.shift())),
      ghosts.length > 0 && this.random() < 0.3 && (() => this.serve(ghosts[0].watcher, ghosts.shift().message)),
      job && (() => job.steps.next()),
      isDue &&
        (() => {
          this.now = Math.max(this.now, state.wakeAt);
          this.tell({ type: "due" });
        }),
    ].filter(Boolean);
    this.now += 1;
    this.pick(possible)?.();
    return possible.length > 0;
  }

  /** Lets everything come to rest, with no help from a poll. */
  rest() {
    if (!this.job) this.tell({ type: "due" });
    for (let steps = 0; this.step({ waitsForPolls: false }) || Number.isFinite(this.state.owedSince); steps++) {
      if (steps > 20_000) this.fail("The sync never came to rest.");
    }
    if (this.state.waiting.length > 0) this.fail("A command waits for ever.");
    for (const path of PATHS)
      if (this.files.laptop[path] !== this.files.machine[path]) this.fail(`The sides differ at ${path} in the end.`);
  }
}
