// The measures that need no baseline session.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startHost } from "../support/host.ts";
import { CLI } from "../support/laptop.ts";
import { Project } from "../support/project.ts";
import { exec, peakMb, repeat, timed } from "./measure.ts";
import { vesselOn } from "./tools.ts";
import { makeTree, pathOf } from "./tree.ts";

const SHARD_SECONDS = 3;
const ROUND_TRIP_MS = 40;

/** Takes the samples of two things by turns, so that a busy moment falls on both. */
async function byTurns(times, ours, theirs) {
  const pairs = await repeat(times, async (index) => [await ours(index), await theirs(index)]);
  return [pairs.map(([first]) => first), { other: pairs.map(([, second]) => second) }];
}

async function withProject(options, work) {
  const laptop = new Project(options);
  await work(laptop, vesselOn(laptop)).finally(() => laptop.dispose());
}

export async function benchHelp(add) {
  const node =
    (...args) =>
    () =>
      timed(() => exec(process.execPath, args));
  add("help", {}, ...(await byTurns(40, node(CLI, "--help"), node("-e", "0"))));
}

export function benchMonitor(add) {
  return withProject({}, async (laptop, vessel) => {
    makeTree(laptop.project, 100_000);
    await laptop.init();
    await vessel.start();
    add("monitorMemory", { files: 100_000 }, [
      peakMb([Number((await laptop.status()).machine.details.pid)], /idle-monitor/),
    ]);
  });
}

export function benchSnapshot(add) {
  return withProject({}, async (laptop, vessel) => {
    makeTree(laptop.project, 10_000);
    const commit = "git add -A && git -c gc.auto=0 -c user.name=bench -c user.email=bench@example.com commit -qm edit";
    const git = (line) => exec("sh", ["-c", line], { cwd: laptop.project, env: laptop.env });
    await git(`git init -q && ${commit}`);
    await vessel.run("snapshot", "save");
    const ours = (index) => {
      writeFileSync(join(laptop.project, pathOf(index * 331)), `edit ${index}`);
      return timed(() => vessel.run("snapshot", "save"));
    };
    add("snapshot", { files: 10_000 }, ...(await byTurns(21, ours, () => timed(() => git(commit)))));
  });
}

export async function benchFleet(add) {
  const host = await startHost({ delayMs: ROUND_TRIP_MS / 2 });
  const members = Array.from({ length: 8 }, (_, index) => ({ name: `m${index}`, provider: "ssh", host: "devbox" }));
  const first = (count) => members.slice(0, count).flatMap(({ name }) => ["--host", name]);
  await withProject(
    { config: { fleet: { members } }, env: { VESSEL_SSH_CONFIG: host.configFile } },
    async (laptop, vessel) => {
      makeTree(laptop.project, 10_000);
      await vessel.run("fleet", "up", "--yes");
      let edits = 0;
      for (const count of [8, 4, 1]) {
        const fence = () => {
          writeFileSync(join(laptop.project, pathOf(++edits * 331)), `edit ${edits}`);
          return timed(() => vessel.run("fleet", "fence", ...first(count)));
        };
        await fence();
        add("fence", { files: 10_000, members: count, roundTripMs: ROUND_TRIP_MS }, await repeat(5, fence));
      }
      const shards = Array.from({ length: 8 }, () => ["--command", `sleep ${SHARD_SECONDS}`]).flat();
      const on = (count) => () => timed(() => vessel.run("fleet", "run", ...first(count), ...shards));
      add(
        "shards",
        { files: 10_000, shardSeconds: SHARD_SECONDS, roundTripMs: ROUND_TRIP_MS },
        ...(await byTurns(1, on(4), on(1))),
      );
    },
  ).finally(host.stop);
}
