// Random interleavings of edits, writes, passes, drops and kills. VESSEL_INTERLEAVINGS sets how many, and VESSEL_SEED which.
import { expect, test } from "vitest";
import { World } from "./world.ts";

const RUNS = Number(process.env.VESSEL_INTERLEAVINGS ?? 3000);
const SEED = Number(process.env.VESSEL_SEED ?? 1);

/** Park and Miller's generator. */
function randomFrom(seed) {
  let value = ((seed * 2_654_435_761) % 2_147_483_646) + 1;
  return () => {
    value = (value * 48_271) % 2_147_483_647;
    return value / 2_147_483_647;
  };
}

function interleave(seed, without) {
  const random = randomFrom(seed);
  const world = new World(random, without);
  world.rest();
  // Some runs are calm enough for most saves to go directly, and in others everything overlaps.
  const haste = world.pick([0.08, 0.2, 0.5]);
  for (let turn = 0; turn < 80; turn++) {
    const chance = random();
    if (chance < haste) world.act();
    else if (chance < haste + 0.04) world.command();
    else if (chance < haste + 0.055) world.drop();
    else if (chance < haste + 0.07) world.kill();
    else world.step();
  }
  world.rest();
  // The pass that records the direct writes must find nothing to do.
  const before = structuredClone(world.files);
  world.kill();
  world.rest();
  if (JSON.stringify(world.files) !== JSON.stringify(before)) world.fail("A pass changed what was in agreement.");
  return world.counts;
}

test("no edit is lost or reverted, no conflict is false, no command is stale, and the sides agree", {
  timeout: 30_000 + 10 * RUNS,
}, () => {
  const totals = { direct: 0, passes: 0, conflicts: 0, commands: 0 };
  for (let seed = SEED; seed < SEED + RUNS; seed++) {
    try {
      for (const [name, amount] of Object.entries(interleave(seed))) totals[name] += amount;
    } catch (error) {
      throw new Error(`With VESSEL_SEED=${seed}: ${error.message}`, { cause: error });
    }
  }
  for (const amount of Object.values(totals)) expect(amount).toBeGreaterThan(RUNS / 4);
});

test.each(["the journal", "the receipt", "the generation", "the comparison"])("it fails without %s", (without) => {
  expect(() => {
    for (let seed = 1; seed < 20_000; seed++) interleave(seed, without);
  }).toThrow(/lost or reverted|false conflict|back in time/);
});
