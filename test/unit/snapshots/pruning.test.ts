import { expect, test } from "vitest";
import { listSnapshots } from "../../../cli/files/snapshots/history.ts";
import { prunable, prune } from "../../../cli/files/snapshots/prune.ts";
import { Repository } from "../../../cli/files/snapshots/repository.ts";
import { writeSnapshot } from "../../../cli/files/snapshots/write.ts";

test("automatic snapshots thin out with age, and one before a deletion stays", () => {
  const now = Date.parse("2026-06-30T23:59:00Z");
  // One every ten minutes for twenty days.
  const all = Array.from({ length: 20 * 144 }, (_, index) => ({
    createdAt: new Date(now - index * 600_000).toISOString(),
    kind: index === 500 ? "deletion" : "changes",
  }));
  const doomed = new Set(prunable(all, now));
  const kept = all.flatMap((snapshot, index) => (doomed.has(snapshot) ? [] : [index]));
  const every = (step, from, to) => Array.from({ length: (to - from) / step }, (_, index) => from + index * step);
  expect(kept).toEqual(
    [...every(1, 0, 20), ...every(6, 24, 144), 500, ...every(144, 144, 14 * 144)].sort((a, b) => a - b),
  );
});

test("pruning never takes a saved snapshot", async () => {
  const repository = new Repository("0123456789ab");
  const saved = await writeSnapshot(repository, { roots: [] }, "saved", "keep me");
  const automatic = [];
  for (let index = 0; index < 25; index++) automatic.unshift(await writeSnapshot(repository, { roots: [] }, "changes"));
  await prune(repository);
  const left = (await listSnapshots(repository)).map(({ id }) => id);
  expect(left.slice(0, 20)).toEqual(automatic.slice(0, 20).map(({ id }) => id));
  // The hour may have turned among the oldest five, which keeps one more.
  expect([left.length <= 22, left.at(-1)]).toEqual([true, saved.id]);
});
