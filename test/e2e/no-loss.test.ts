// Random sequences of edits, stops, kills and wipes against real sessions. VESSEL_SEQUENCES sets how many, and
// VESSEL_SEED which.
import { cpSync, existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../support/files.ts";
import { newProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const SEQUENCES = Number(process.env.VESSEL_SEQUENCES ?? 2);
const SEED = Number(process.env.VESSEL_SEED ?? 20_261_220);

const side = fc.constantFrom("laptop", "machine");
const path = fc.constantFrom("a", "b", "src/c", "src/d", "src/deep/e", "docs/f");
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ op: fc.constant("write"), side, path }) },
  { weight: 2, arbitrary: fc.record({ op: fc.constant("delete"), side, path }) },
  { weight: 5, arbitrary: fc.record({ op: fc.constantFrom("start", "flush", "stop", "kill", "backup") }) },
  {
    weight: 3,
    arbitrary: fc.record({
      op: fc.constant("wipe"),
      how: fc.constantFrom("empty", "stray", "ignored", "rollback"),
      by: fc.constantFrom("stop", "kill", "reboot"),
    }),
  },
);

const remove = (target) => rmSync(target, { recursive: true, force: true });

/** What may be true of each laptop file, given who touched it since the two sides last agreed. */
class Expectations {
  constructor(agreed) {
    this.files = new Map(Object.entries(agreed).map(([name, content]) => [name, new Set([content])]));
    this.fromMachine = new Map();
  }

  change(where, name, content) {
    if (where === "machine") this.fromMachine.set(name, [...(this.fromMachine.get(name) ?? []), content]);
    else this.files.set(name, new Set([content]));
    // A deletion on the laptop may lose to an edit on the machine. An edit on the laptop wins over all before it.
    if (where === "laptop" && content !== undefined) this.fromMachine.delete(name);
  }

  check(tree) {
    for (const name of new Set([...this.files.keys(), ...Object.keys(tree)])) {
      const allowed = [...(this.files.get(name) ?? [undefined]), ...(this.fromMachine.get(name) ?? [])];
      expect(allowed, `the laptop's ${name}`).toContain(tree[name]);
    }
  }
}

test("no laptop file is lost or reverted, and both sides agree in the end", {
  timeout: SEQUENCES * 60_000,
}, async () => {
  const shop = await newProject({ files: { "src/c": "c", a: "a" }, config: { ignore: ["node_modules"] } }).init();
  const backup = join(shop.root, "backup");
  let [writes, started] = [0, false];

  const pid = () => shop.processes().find(({ command }) => /vessel\.js session/.test(command))?.pid;
  const end = async (how) => {
    if (how === "kill" && pid()) process.kill(pid(), "SIGKILL");
    else if (started || how === "reboot") await shop.ok(how === "reboot" ? ["stop", "--machine"] : ["stop"]);
    // The agent has to be gone too: this is about a disk that changes while no connection is up.
    await until(
      () =>
        shop.sessionProcesses().length === 0 &&
        !shop.processes().some(({ command }) => command.includes("mutagen-agent")),
    );
    started = false;
  };

  const run = async (steps) => {
    await shop.ok(["start", "-d"]);
    await shop.ok(["sync", "flush"]);
    started = true;
    remove(backup);
    cpSync(shop.remote, backup, { recursive: true });
    const expectations = new Expectations(readTree(shop.project));
    for (const { op, side: where, path: name, how, by } of steps) {
      const folder = where === "laptop" ? shop.project : shop.remote;
      if (op === "write") {
        // Written whole and moved into place, as a pass may read it at any moment.
        const content = `${where} ${++writes}`;
        writeTree(shop.root, { draft: content });
        writeTree(join(folder, name, ".."), {});
        expectations.change(where, name, content);
        renameSync(join(shop.root, "draft"), join(folder, name));
      } else if (op === "delete" && existsSync(join(folder, name))) {
        expectations.change(where, name, undefined);
        remove(join(folder, name));
      } else if (op === "backup" && !started) {
        remove(backup);
        cpSync(shop.remote, backup, { recursive: true });
      } else if (op === "wipe") {
        await end(by);
        remove(shop.remote);
        if (how === "rollback") cpSync(backup, shop.remote, { recursive: true });
        else
          writeTree(shop.remote, { empty: {}, stray: { ".bashrc": "stray" }, ignored: { "node_modules/x": "x" } }[how]);
      } else if (op === "stop" || op === "kill") await end(op);
      else if (op === "start" || op === "flush") await shop.ok(op === "start" ? ["start", "-d"] : ["sync", "flush"]);
      started ||= op === "start";
    }
    await shop.ok(["start", "-d"]);
    await shop.ok(["sync", "flush"]);
    remove(join(shop.remote, "node_modules"));
    const { local, remote } = shop.trees();
    expectations.check(local);
    expect(remote).toEqual(local);
  };

  const sequence = fc.array(step, { minLength: 8, maxLength: 14 });
  await fc.assert(fc.asyncProperty(sequence, run), { seed: SEED, numRuns: SEQUENCES, endOnFailure: true });
});
