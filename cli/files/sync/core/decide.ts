// Every decision of one sync: a state and an event give the next state and what to do. Nothing here touches a file, a
// clock or the link. Read from the top, it is the path of a save.
import { ABSENT, type Fingerprint, FOLDER, kindOf, matches, type Sighting, UNKNOWN } from "../../watch/fingerprint.ts";
import type { Change } from "../../watch/watcher.ts";
import { bothMerged, merged, NO_MARKS, oldestOf, type SideName, sizeOf } from "./changes.ts";
import { afterPass, HALF_SAVED_MS, lookDue, passDue, pollDue } from "./pacing.ts";
import {
  type Action,
  type Event,
  type Finding,
  type Job,
  NEVER,
  type Situation,
  type State,
  type Step,
  type Write,
} from "./state.ts";

/** Past this, Mutagen's deltas and compression are worth a pass. */
const MOST_BYTES = 1 << 20;

export function decide(state: State, event: Event, situation: Situation): Step {
  const [heard, actions] = hear(state, event, situation);
  const [answered, answers] = answerWaiting(heard);
  const [next, work] = startWork(answered, situation);
  return [next, [...actions, ...answers, ...work]];
}

function hear(state: State, event: Event, situation: Situation): Step {
  switch (event.type) {
    case "changed":
      return [changed(state, event.side, event.change, situation), []];
    case "asked":
      return [asked(state, event.id), []];
    case "due":
      return [state, []];
    case "looked":
      return looked(state, event.findings, situation);
    case "answered":
      return [landed({ ...state, sent: state.sent.slice(1) }, "laptop", state.sent[0] ?? [], event.landed), []];
    case "written":
      return [landed({ ...state, job: undefined }, "machine", event.writes, event.landed), []];
    case "interrupted":
      return [owe(state, state.turn), []];
    case "scanning":
      return [scanning(state), []];
    case "passed":
      return passed(state, event, situation);
    case "failed":
      return failed(state, event.error, situation);
  }
}

// 1. A watcher reports a path, or a command asks for all that has been reported.

function changed(state: State, side: SideName, { path, gone, seen }: Change, { now }: Situation): State {
  const turn = state.turn + 1;
  const marks = merged(state.pending[side], [[path, { since: turn, gone, seen }]]);
  const pace = { ...state.pace, firstChangeAt: state.pace.firstChangeAt ?? now, lastChangeAt: now, notBefore: now };
  const next = { ...state, turn, pace, pending: { ...state.pending, [side]: marks } };
  // What the machine saw before a write of ours reached it must never be taken for an answer to that write.
  const crossed = side === "machine" && lastSent(state, path) !== undefined;
  return marks.has("") || crossed ? owe(next, turn) : next;
}

/** What held the last pass up may have been mended in a way that no watcher sees, such as by making room. */
function asked(state: State, id: number): State {
  const turn = state.turn + 1;
  const next = { ...state, turn, waiting: [...state.waiting, { id, turn }] };
  return state.behind ? owe(next, turn) : next;
}

// 2. Once it is due, the changed paths are looked at. If a pass is owed, that carries them instead.

function startWork(state: State, situation: Situation): Step {
  const idle = { ...state, wakeAt: undefined };
  const urgent = state.waiting.length > 0;
  if (state.job || !(situation.running || urgent)) return [idle, []];
  const [owed, changes] = [state.owedSince !== NEVER, sizeOf(state.pending) > 0];
  // Mutagen must not read the machine while a write is on its way there.
  if (state.sent.length > 0 && (owed || !changes)) return [idle, []];
  const dueAt = (owed ? passDue : changes ? lookDue : pollDue)(state, situation);
  if (!urgent && dueAt > situation.now) return [{ ...state, wakeAt: dueAt }, []];
  if (owed || !changes) {
    const job: Job = { kind: "pass", taken: NO_MARKS, turn: state.turn };
    return [
      owe({ ...idle, job }, state.turn),
      [{ type: "pass", reason: urgent ? "asked" : owed ? "changes" : "poll" }],
    ];
  }
  const job: Job = { kind: "look", taken: state.pending, turn: state.turn };
  const paths = [...new Set([...state.pending.laptop.keys(), ...state.pending.machine.keys()])];
  return [{ ...take(idle), job }, [{ type: "look", paths }]];
}

// 3. Each path is compared with what both sides last held. One that is in any doubt sends them all to a pass.

function looked(state: State, findings: readonly Finding[], situation: Situation): Step {
  const { taken } = state.job as Job;
  const routes = findings.map((finding) => routeOf(state, finding, situation));
  const halfSavedUntil = state.pace.lastChangeAt + HALF_SAVED_MS;
  const looksHalfSaved = ({ laptop }: Finding, index: number): boolean =>
    routes[index] !== "nothing" && (laptop.fingerprint === ABSENT || laptop.size === 0);
  if (state.waiting.length === 0 && situation.now < halfSavedUntil && findings.some(looksHalfSaved))
    return [
      { ...giveBack(state), pace: { ...state.pace, firstChangeAt: situation.now, notBefore: halfSavedUntil } },
      [],
    ];

  const writesOnto = (side: SideName): Write[] =>
    routes.flatMap((route) => (typeof route === "object" && route.onto === side ? [route.write] : []));
  const [sends, writes] = [writesOnto("machine"), writesOnto("laptop")];
  const bytes = sends.reduce((sum, { to }) => sum + (to.size ?? 0), 0);
  if (state.owedSince !== NEVER || routes.includes("pass") || bytes > MOST_BYTES) {
    const pace = { ...state.pace, firstChangeAt: state.pace.lastChangeAt };
    return [owe({ ...giveBack(state), pace }, oldestOf(taken)), []];
  }
  const next = {
    ...state,
    job: writes.length > 0 ? state.job : undefined,
    sent: sends.length > 0 ? [...state.sent, sends] : state.sent,
  };
  const actions: Action[] = [];
  if (sends.length > 0) actions.push({ type: "send", writes: sends });
  if (writes.length > 0) actions.push({ type: "write", writes });
  return [next, actions];
}

type Route = "nothing" | "pass" | { onto: SideName; write: Write };

function routeOf(state: State, { path, laptop, recorded, needsPass }: Finding, { direct }: Situation): Route {
  const { taken } = state.job as Job;
  const [here, there] = [taken.laptop.get(path), taken.machine.get(path)];
  const base = lastSent(state, path) ?? state.agreed.get(path) ?? recorded;
  const machine = there ? (there.seen ?? { fingerprint: UNKNOWN }) : { fingerprint: base };
  if (state.unsettled.some((other) => overlaps(path, other))) return "pass";
  // A folder that has taken another's place may hold anything.
  if (base === FOLDER && (here?.gone || there?.gone)) return "pass";
  const [laptopSame, machineSame] = [matches(laptop.fingerprint, base), matches(machine.fingerprint, base)];
  // The sync's own writes come back as events, and end here.
  if (laptopSame && machineSame) return "nothing";
  if (needsPass) return "pass";
  const since = Math.min(here?.since ?? NEVER, there?.since ?? NEVER);
  if (here && machineSame && direct.machine && !state.pending.machine.has(path)) {
    // Only a file that no pass has seen, such as an editor's draft, is deleted without Mutagen's checks.
    const isDraft = laptop.fingerprint === ABSENT && recorded === ABSENT;
    if (isDraft || isPlainSave(base, laptop))
      return { onto: "machine", write: { path, from: base, to: laptop, since } };
  }
  if (laptopSame && direct.laptop && isPlainSave(base, machine))
    return { onto: "laptop", write: { path, from: base, to: machine, since } };
  return "pass";
}

/** New bytes in a file, or a new file. Only Mutagen knows whether a disk's executable bits mean anything. */
function isPlainSave(base: Fingerprint, { fingerprint, content }: Sighting): boolean {
  return content !== undefined && kindOf(fingerprint) === (base === ABSENT ? "file" : kindOf(base));
}

// 4. The receiving side says how many of the writes landed. It refuses one if its own copy has changed.

function landed(state: State, from: SideName, writes: readonly Write[], count: number): State {
  const [done, refused] = [writes.slice(0, count), writes.slice(count)];
  const agreed = new Map([...state.agreed, ...done.map(({ path, to }) => [path, to.fingerprint] as const)]);
  const marks = new Map(refused.map(({ path, since }) => [path, { since, gone: false }]));
  const pending = { ...state.pending, [from]: merged(marks, state.pending[from]) };
  const next = { ...state, agreed, pending, unrecordedWrites: state.unrecordedWrites + writes.length };
  return owe(next, Math.min(...refused.map(({ since }) => since)));
}

// 5. Whoever asked is answered once nothing from before the question is left.

function answerWaiting(state: State): Step {
  if (state.waiting.length === 0 || state.job?.kind === "pass") return [state, []];
  const oldest = Math.min(
    state.owedSince,
    oldestOf(state.pending),
    oldestOf(state.job?.taken ?? NO_MARKS),
    ...state.sent.flat().map(({ since }) => since),
  );
  return answer(state, oldest - 1);
}

// 6. A pass carries whatever the shortcut does not, and in a lull records what the shortcut did.

function scanning(state: State): State {
  const job: Job = { kind: "pass", taken: bothMerged((state.job as Job).taken, state.pending), turn: state.turn };
  return { ...take(state), job, owedSince: NEVER };
}

function passed(state: State, pass: Extract<Event, { type: "passed" }>, { now }: Situation): Step {
  const { unsettled, behind, again, tookMs } = pass;
  const pace = afterPass(state.pace, tookMs, now);
  const next = { ...state, job: undefined, agreed: new Map(), unrecordedWrites: 0, unsettled, behind, pace };
  // Even if another pass is owed by now, this one has carried what its askers were waiting for.
  return answer(again ? owe(next, state.turn) : next, (state.job as Job).turn);
}

function failed(state: State, error: unknown, { now }: Situation): Step {
  const pace = { ...state.pace, firstChangeAt: undefined, lastPassEnd: now, failures: state.pace.failures + 1 };
  return answer(owe({ ...giveBack(state), pace }, 0), (state.job as Job).turn, error);
}

function answer(state: State, upToTurn: number, error?: unknown): Step {
  const served = state.waiting.filter(({ turn }) => turn <= upToTurn);
  const waiting = state.waiting.filter(({ turn }) => turn > upToTurn);
  return [{ ...state, waiting }, served.map(({ id }) => ({ type: "answer", id, error }))];
}

function owe(state: State, since: number): State {
  return { ...state, owedSince: Math.min(state.owedSince, since) };
}

function take(state: State): State {
  return { ...state, pending: NO_MARKS, pace: { ...state.pace, firstChangeAt: undefined } };
}

function giveBack(state: State): State {
  return { ...state, job: undefined, pending: bothMerged((state.job as Job).taken, state.pending) };
}

function lastSent({ sent }: State, path: string): Fingerprint | undefined {
  return sent.flat().findLast((write) => write.path === path)?.to.fingerprint;
}

function overlaps(one: string, other: string): boolean {
  return other === "" || `${one}/`.startsWith(`${other}/`) || other.startsWith(`${one}/`);
}
