import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import { jobsForEach, jobsPerSystem } from "../../cli/fleet/jobs.ts";
import { schedule } from "../../cli/fleet/scheduler.ts";

const members = (...pairs) => pairs.map(([name, os]) => ({ name, entry: { tags: { os } } }));
const THREE = members(["a", "linux"], ["b", "linux"], ["c", "macos"]);

/** Runs the jobs on workers of which `drops` loses its first one, and gives what was finished where. */
async function finished(jobs, { drops = "", recovers = false, concurrency = 9 } = {}) {
  const done = [];
  let [running, most, dropped] = [0, 0, false];
  const workers = THREE.map(({ name }) => ({
    name,
    recover: async () => recovers,
    run: async (job) => {
      most = Math.max(most, ++running);
      await turn();
      running--;
      const drop = name === drops && !dropped;
      dropped ||= drop;
      if (!drop) done.push(`${job.env.VESSEL_SHARD_INDEX ?? job.words[0]}@${name}`);
      return !drop;
    },
  }));
  await schedule(jobs, workers, concurrency, new AbortController().signal);
  return { done: done.sort().join(" "), most };
}

test("each command runs once for each system, within the concurrency", async () => {
  expect(await finished(jobsPerSystem(THREE, ["x", "y"]))).toEqual({ done: "x@a x@c y@b y@c", most: 3 });
  expect((await finished(jobsPerSystem(THREE, ["x", "y"]), { concurrency: 2 })).most).toBe(2);
});

test("a dropped member's shard moves within its system, and a member that comes back gets more", async () => {
  expect((await finished(jobsPerSystem(THREE, ["x", "y"]), { drops: "a" })).done).toBe("x@b x@c y@b y@c");
  expect((await finished(jobsPerSystem(THREE, ["x", "y"]), { drops: "c" })).done).toBe("x@a y@b");
  expect((await finished(jobsPerSystem(THREE, ["x", "y"]), { drops: "c", recovers: true })).done).toBe("x@a y@b y@c");
});

test("a numbered shard moves too, but a command for every member is not run twice on one", async () => {
  expect((await finished(jobsForEach(THREE, ["x"], true), { drops: "b" })).done).toBe("0@a 1@a 2@c");
  expect((await finished(jobsForEach(THREE, ["x"], false), { drops: "b" })).done).toBe("x@a x@c");
});
