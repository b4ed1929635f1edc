// `npm run bench`. BENCH_ONLY, BENCH_FILES and BENCH_ROUND_TRIPS each take a list that narrows the run.

import { writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { test } from "vitest";
import { benchFleet, benchHelp, benchMonitor, benchSnapshot } from "./others.ts";
import { resultOf, rowOf, tablesOf } from "./report.ts";
import { benchSession } from "./session.ts";
import { benchWake } from "./wake.ts";

const SESSION_PARTS = ["start", "save", "command", "forward", "idle", "burst"];
const OVER_A_SLOW_LINK = ["start", "save", "command", "idle"];
const ON_LOOPBACK = ["command", "forward", "burst"];
const OTHER_PARTS = {
  help: benchHelp,
  snapshot: benchSnapshot,
  monitor: benchMonitor,
  fleet: benchFleet,
  wake: benchWake,
};

const listFrom = (name, all) => process.env[name]?.split(",") ?? all;
const parts = listFrom("BENCH_ONLY", [...SESSION_PARTS, ...Object.keys(OTHER_PARTS)]);
const wants = (part) => parts.includes(part);

test("benchmark", async () => {
  const results = [];
  const computer = {
    cpu: cpus()[0].model,
    cores: cpus().length,
    memoryGb: Math.round(totalmem() / 2 ** 30),
    node: process.version,
  };
  const add = (...sampled) => {
    results.push(resultOf(...sampled));
    console.error(rowOf(results.at(-1)));
    writeFileSync("bench.json", `${JSON.stringify({ computer, results }, null, 2)}\n`);
  };
  for (const roundTripMs of SESSION_PARTS.some(wants) ? listFrom("BENCH_ROUND_TRIPS", [40, 0]).map(Number) : []) {
    // Loopback is for what a slow link would hide, and the size of the tree is not among that.
    for (const files of listFrom("BENCH_FILES", roundTripMs > 0 ? [10_000, 100_000] : [10_000])) {
      const here = (part) => wants(part) && (roundTripMs > 0 ? OVER_A_SLOW_LINK : ON_LOOPBACK).includes(part);
      await benchSession(Number(files), roundTripMs, here, add);
    }
  }
  for (const [part, bench] of Object.entries(OTHER_PARTS)) if (wants(part)) await bench(add);
  console.log(`\n${tablesOf(results)}\n\nMedians, with the 95th percentile in brackets. The same as JSON: bench.json`);
});
