import { describe, expect, test } from "vitest";
import { decide } from "../../../cli/files/sync/core/decide.ts";
import { agreedBy, inDoubt, isRolledBack } from "../../../cli/files/sync/core/recovery.ts";
import { hasUnsent, initialState } from "../../../cli/files/sync/core/state.ts";

const seen = (fingerprint, more = {}) =>
  /^(file|executable) /.test(fingerprint) ? { fingerprint, size: 5, content: "bytes", ...more } : { fingerprint };
const PASSED = { type: "passed", tookMs: 100, unsettled: [], behind: false, again: false };

/** A sync that has made its first pass. `tell` gives the actions in short, and `wait` lets time run to the next one. */
function synced(settings = {}, outcome = {}) {
  const situation = { now: 0, running: true, direct: { laptop: true, machine: true }, polling: false, ...settings };
  const sync = {
    situation,
    state: initialState(0),
    tell(event) {
      const [state, actions] = decide(sync.state, event, situation);
      sync.state = state;
      return actions.map(({ type, paths, writes, error }) =>
        [type, ...(paths ?? writes?.map(({ path }) => path) ?? []), ...(error ? [error] : [])].join(" "),
      );
    },
    wait() {
      situation.now = Math.max(situation.now, sync.state.wakeAt ?? 0);
      return sync.tell({ type: "due" });
    },
    change: (side, path, more = {}) => sync.tell({ type: "changed", side, change: { path, gone: false, ...more } }),
    find: (laptop, more = {}) =>
      sync.tell({ type: "looked", findings: [{ path: "a", laptop, recorded: "file 1", needsPass: false, ...more }] }),
    /** Saves `a`, up to its being sent. */
    save(fingerprint, more = {}) {
      sync.change("laptop", "a");
      sync.wait();
      return sync.find(seen(fingerprint), more);
    },
  };
  for (const event of [{ type: "asked", id: 0 }, { type: "scanning" }, { ...PASSED, ...outcome }]) sync.tell(event);
  situation.now = 5000;
  return sync;
}

describe("which way a change goes", () => {
  const [ONE, TWO] = [seen("file 1"), seen("file 2")];
  test.each([
    ["a save", { laptop: TWO }, "send a"],
    ["a new file", { laptop: TWO, recorded: "absent" }, "send a"],
    ["a saved script", { laptop: seen("executable 2"), recorded: "executable 1" }, "send a"],
    ["a save on the machine", { machine: TWO }, "write a"],
    ["a save of the same bytes", { laptop: ONE }, "nothing"],
    ["a pass's own writing", { laptop: ONE, machine: ONE, needsPass: true }, "nothing"],
    ["a draft that came and went", { laptop: seen("absent"), recorded: "absent" }, "nothing"],
    ["a folder's new mode", { laptop: seen("folder"), recorded: "folder" }, "nothing"],
    ["a folder that was swapped", { laptop: seen("folder"), recorded: "folder", gone: true }, "pass"],
    ["a new folder", { laptop: seen("folder"), recorded: "absent" }, "pass"],
    ["a deletion", { laptop: seen("absent") }, "pass"],
    ["a deletion on the machine", { machine: seen("absent") }, "pass"],
    ["a change of both sides", { laptop: TWO, machine: seen("file 3") }, "pass"],
    ["a file that became executable", { laptop: seen("executable 1") }, "pass"],
    ["a file in a link's place", { laptop: TWO, recorded: "link x" }, "pass"],
    ["a large file", { laptop: { fingerprint: "file 2", size: 1 << 20 } }, "pass"],
    ["a file that cannot be read", { laptop: seen("unknown"), recorded: "unknown" }, "pass"],
    ["a report without bytes", { machine: { fingerprint: "file 2" } }, "pass"],
    ["a file that only a pass may carry", { laptop: TWO, needsPass: true }, "pass"],
    ["a save with the shortcut off", { laptop: TWO, direct: { laptop: false, machine: false } }, "pass"],
    ["the machine's save in a one-way mode", { machine: TWO, direct: { laptop: false, machine: true } }, "pass"],
    ["an undo in a conflict", { laptop: ONE, unsettled: ["a"] }, "pass"],
    ["a save beside a conflict", { laptop: TWO, unsettled: ["ab"] }, "send a"],
  ])("%s: %j", (_, { laptop, machine, direct, gone = false, unsettled = [], ...finding }, expected) => {
    const sync = synced(direct ? { direct } : {}, { unsettled });
    sync.situation.running = false;
    if (laptop) sync.change("laptop", "a", { gone });
    if (machine) sync.change("machine", "a", { seen: machine });
    expect(sync.tell({ type: "asked", id: 1 })).toEqual(["look a"]);
    expect(sync.find(laptop ?? ONE, finding)).toEqual([expected === "nothing" ? "answer" : expected]);
  });
});

test("a save leaves after 2 ms, the next does not wait for its answer, and an undo is a save too", () => {
  const sync = synced();
  expect([sync.change("laptop", "a"), sync.state.wakeAt]).toEqual([[], 5002]);
  expect([sync.wait(), sync.find(seen("file 2"))]).toEqual([["look a"], ["send a"]]);
  expect(sync.save("file 1")).toEqual(["send a"]);
  expect(sync.state.sent.flat().map(({ from }) => from)).toEqual(["file 1", "file 2"]);
});

test("a command waits for the direct write, and the pass that records it waits for a lull", () => {
  const sync = synced();
  sync.save("file 2");
  expect([sync.tell({ type: "asked", id: 1 }), hasUnsent(sync.state)]).toEqual([[], true]);
  expect([sync.tell({ type: "answered", landed: 1 }), hasUnsent(sync.state)]).toEqual([["answer"], false]);
  expect([sync.state.wakeAt, sync.wait()]).toEqual([15_000, ["pass"]]);
});

test("a write that is refused goes by a pass, which waits for every answer", () => {
  const sync = synced();
  sync.save("file 2");
  sync.save("file 3");
  sync.tell({ type: "asked", id: 1 });
  expect([1, 2].map(() => sync.tell({ type: "answered", landed: 0 }))).toEqual([[], ["pass"]]);
});

test("what the machine saw before a write reached it is not written back", () => {
  const sync = synced();
  sync.save("file 2");
  sync.change("machine", "a", { seen: seen("file 9") });
  sync.tell({ type: "answered", landed: 1 });
  expect(sync.wait()).toEqual(["pass"]);
});

test("a file that an editor has just emptied is given a moment", () => {
  const sync = synced();
  sync.change("laptop", "a");
  sync.wait();
  expect([sync.find(seen("file 0", { size: 0 })), sync.state.wakeAt]).toEqual([[], 5030]);
  expect([sync.wait(), sync.find(seen("file 0", { size: 0 }))]).toEqual([["look a"], ["send a"]]);
});

test("a burst is waited out, for three seconds at most", () => {
  const sync = synced();
  for (let index = 0; index < 100; index++) sync.change("laptop", `${index}`);
  expect(sync.state.wakeAt).toBe(5200);
  sync.situation.now = 7950;
  sync.change("laptop", "more");
  expect([sync.state.wakeAt, sync.wait()]).toEqual([8000, ["pass"]]);
});

test("a pass that failed stays owed, however little has changed since", () => {
  const sync = synced();
  sync.tell({ type: "interrupted" });
  sync.tell({ type: "scanning" });
  sync.tell({ type: "failed", error: "full" });
  expect(sync.state.wakeAt).toBe(5300);
  for (const id of [1, 2]) {
    expect(sync.tell({ type: "asked", id })).toEqual(["pass"]);
    sync.tell({ type: "scanning" });
    expect(sync.tell({ type: "failed", error: "full" })).toEqual(["answer full"]);
  }
});

test("so does one that left the user's work behind", () => {
  expect(synced({}, { behind: true }).tell({ type: "asked", id: 1 })).toEqual(["pass"]);
  expect(synced().tell({ type: "asked", id: 1 })).toEqual(["answer"]);
});

test("a command waits for what changed before it, and not for what goes on changing", () => {
  const sync = synced();
  sync.change("machine", "");
  sync.tell({ type: "asked", id: 1 });
  sync.tell({ type: "scanning" });
  sync.change("machine", "");
  sync.tell({ type: "asked", id: 2 });
  expect(sync.tell(PASSED)).toEqual(["answer", "pass"]);
});

test("nothing starts by itself while paused or without a link", () => {
  const sync = synced({ running: false });
  expect([sync.change("laptop", "a"), sync.state.wakeAt]).toEqual([[], undefined]);
});

describe("a journal", () => {
  const entry = (onto, number, landed) => ({ path: "a", onto, to: `file ${number}`, number, landed });
  const sent = [entry("machine", 1, true), entry("machine", 2, false), entry("machine", 3, false)];

  test.each([
    [1, "file 1", [2]],
    [2, "file 2", [3]],
    [3, "file 3", []],
  ])("is read by the disk's receipt for %i writes", (writes, agreed, doubts) => {
    const receipt = { writes, offers: 0 };
    expect(agreedBy(sent, receipt, []).get("a")).toBe(agreed);
    expect(inDoubt(sent, receipt).map(({ number }) => number)).toEqual(doubts);
  });

  test("gives away a disk that has forgotten a write or an offer", () => {
    const both = [...sent, entry("laptop", 4, true)];
    const receipts = [0, 1, 1].map((writes, index) => ({ writes, offers: [4, 3, 4][index] }));
    expect(receipts.map((receipt) => isRolledBack(both, receipt))).toEqual([true, true, false]);
  });
});
