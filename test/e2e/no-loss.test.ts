// Random edits on both sides among commands, kills, dropped links, full disks and wipes, against a real session.
// VESSEL_SEQUENCES sets how many sequences run, and VESSEL_SEED the first one's number. Each has the next number, so
// processes that start at 0, 50, 100 and 150 share 200 between them, and one that failed can be run alone.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { signalProcess } from "../../cli/core/system/signal.ts";
import { poll } from "../../cli/core/waiting.ts";
import { readTree, writeTree } from "../support/files.ts";
import { cannotTest } from "../support/needs.ts";
import { Editor, filesIn, LITTER } from "../support/no-loss/editor.ts";
import { Ledger } from "../support/no-loss/ledger.ts";
import { stepsOf } from "../support/no-loss/steps.ts";
import { Project } from "../support/project.ts";
import { until } from "../support/wait.ts";

const SEQUENCES = Number(process.env.VESSEL_SEQUENCES ?? 3);
const FIRST = Number(process.env.VESSEL_SEED ?? 0);

// With these, no sequence deletes so much that the folder counts as emptied.
const STEADY = Object.fromEntries(["s1", "s2", "s3", "s4", "s5", "s6"].map((name) => [name, name]));
const READ_ALL = `find . -name ${LITTER} -prune -o -type f ! -name '.*' ! -name vessel.yml -exec grep -H '' {} +`;

let shop: Project;
let ledger: Ledger;
let editors: Record<string, Editor>;
let home: string;
let [hasSmallDisk, isFull, isStarted, newFiles] = [false, false, false, 0];

const remove = (target) => rmSync(target, { recursive: true, force: true });
const backup = () => join(shop.root, "backup");

/** Puts the machine's home on a disk small enough to fill. */
function mountSmallDisk() {
  renameSync(home, `${home}.old`);
  writeTree(home, {});
  const { status, stderr } = spawnSync("mount", ["-t", "tmpfs", "-o", "size=8m,mode=700", "tmpfs", home]);
  execFileSync("cp", ["-a", `${home}.old/.`, home]);
  remove(`${home}.old`);
  return !cannotTest("a full disk in the no-loss sequences", status === 0 ? undefined : `no tmpfs: ${stderr}`);
}

beforeAll(async () => {
  shop = new Project({ files: STEADY, config: { ignore: [LITTER], autoForward: false } });
  await shop.init();
  home = dirname(shop.remote);
  await shop.ok(["stop", "--machine"]);
  hasSmallDisk = mountSmallDisk();
  editors = {
    laptop: new Editor("laptop", shop.project, () => ledger),
    machine: new Editor("machine", shop.remote, () => ledger),
  };
});

afterAll(async () => {
  await shop.run(["stop", "--machine"]);
  if (hasSmallDisk) spawnSync("umount", ["-l", home]);
  await shop.dispose();
});

function signalAll(pattern) {
  for (const { pid, command } of shop.sessionProcesses()) if (pattern.test(command)) signalProcess(pid, "SIGKILL");
  ledger.disrupted = true;
}

async function end(how) {
  if (how === "kill") signalAll(/vessel\.js session/);
  else {
    const { exitCode, all } = await shop.run(how === "reboot" ? ["stop", "--machine"] : ["stop"]);
    if (!isFull && !ledger.disrupted) expect(exitCode, all).toBe(0);
  }
  // The agent has to be gone too: a wipe is about a disk that changes while no connection is up.
  await until(
    () =>
      !shop
        .processes()
        .some(({ command }) => /vessel\.js session|daemon run|ControlMaster|vessel-reaper|mutagen-agent/.test(command)),
  );
  isStarted = false;
}

function makeRoom() {
  remove(join(home, "filler"));
  isFull = false;
}

/** Vessel has just said that the two sides agree. */
function checkAgreement(what) {
  const [laptop, machine] = [filesIn(shop.project), filesIn(shop.remote)];
  expect(machine, `the machine after ${what}`).toEqual(laptop);
  ledger.checkCurrent(laptop, `after ${what}`);
  const kept = join(shop.vesselHome, "kept");
  ledger.checkNothingLost(laptop, () => (existsSync(kept) ? Object.values(readTree(kept)) : []));
  ledger = new Ledger(laptop);
}

/** Only a full disk is a reason to fail, and then it has to be named. A refusal leads the user to make room. */
async function succeeds(args) {
  const result = await shop.run(args);
  const wasFull = isFull;
  if (result.exitCode === 0 && !/not every file/.test(result.all)) return result;
  expect(wasFull && /full|no space|no room|not every file/i.test(result.all), `vessel ${args[0]}:\n${result.all}`).toBe(
    true,
  );
  ledger.disrupted = true;
  makeRoom();
  return undefined;
}

const ACTIONS = {
  save: ({ path }, editor) => editor.save(path),
  rewrite({ path }, editor) {
    // The limit that docs/sync.md states: a pass that is already replacing this file goes by its size and time.
    const mayBeUnderWay =
      isStarted && ledger.changes.some((change) => change.path === path && change.side !== editor.side);
    editor.rewrite(path, !mayBeUnderWay);
  },
  remove: ({ path }, editor) => editor.remove(path),
  rename: ({ path, to }, editor) => editor.move(path, to),
  removeFolder: ({ folder }, editor) => editor.remove(folder),
  exchangeFolders: (_, editor) => editor.exchange("src", "docs"),
  changeKind: ({ folder }, editor) => editor.changeKind(folder),
  litter: ({ folder }, editor) => editor.litter(folder),
  async saveThenUndo({ path, between }, editor) {
    const before = editor.read(path);
    if (before === undefined) return;
    editor.save(path);
    await sleep(between);
    editor.save(path, before);
  },
  async createThenDelete({ between }, editor) {
    const path = `new-${++newFiles}`;
    editor.save(path);
    await sleep(between);
    editor.remove(path);
  },
  async saveThenFormat({ path }, editor) {
    const saved = editor.save(path);
    if (!saved || !isStarted || isFull) return;
    if (await poll(() => editors.machine.read(path) === saved, { timeoutMs: 2000, everyMs: 1 }))
      editors.machine.save(path);
  },
  async command() {
    const result = await succeeds(["--", READ_ALL]);
    if (!result) return;
    const seen = Object.fromEntries(result.stdout.split("\n").map((line) => line.slice(2).split(":")));
    ledger.checkCurrent({ ...seen, "vessel.yml": shop.read("vessel.yml") }, "what a command read");
  },
  async flush() {
    if (await succeeds(["sync", "flush"])) checkAgreement("a flush");
  },
  async start() {
    const result = await succeeds(["start", "-d"]);
    isStarted ||= result !== undefined;
    if (result?.all.includes("files are in sync")) checkAgreement('"in sync"');
  },
  stop: () => end("stop"),
  kill: () => end("kill"),
  dropLink: () => signalAll(/ControlMaster=yes/),
  fillDisk() {
    if (!hasSmallDisk || isFull) return;
    expect(() => writeFileSync(join(home, "filler"), Buffer.alloc(9 << 20, 1))).toThrow("ENOSPC");
    isFull = true;
  },
  async wipe({ how, by }) {
    makeRoom();
    await end(by);
    ledger.wipe();
    remove(shop.remote);
    if (how === "rollback") cpSync(backup(), shop.remote, { recursive: true });
    else writeTree(shop.remote, { empty: {}, stray: { ".bashrc": "stray" }, ignored: { [`${LITTER}/x`]: "x" } }[how]);
    // An edit on a disk that vessel has not met yet is a stranger's file.
    await ACTIONS.start();
  },
};

/** Brings both sides to the same few files, whatever the last sequence left. */
async function begin() {
  makeRoom();
  for (const name of readdirSync(shop.project))
    if (!(name in STEADY) && name !== "vessel.yml") remove(join(shop.project, name));
  ledger = new Ledger({});
  for (const path of ["a", "b", "src/c", "src/deep/e", "docs/f"]) editors.laptop.save(path);
  await shop.ok(isStarted ? ["sync", "flush"] : ["start", "-d"]);
  isStarted = true;
  ledger = new Ledger(filesIn(shop.project));
  remove(backup());
  writeTree(backup(), { ...filesIn(shop.remote), ".vessel-disk": shop.remoteFile(".vessel-disk") });
}

const numbers = Array.from({ length: SEQUENCES }, (_, index) => FIRST + index);

test.each(numbers)(
  'no edit is lost, no command reads stale bytes, and "in sync" is true: sequence %i',
  async (number) => {
    await begin();
    const done = [];
    try {
      for (const step of stepsOf(number)) {
        if (step.side === "machine" && isFull) continue;
        done.push(step);
        await ACTIONS[step.op](step, editors[step.side ?? "laptop"]);
        await sleep(step.pause);
      }
      if (isFull) await ACTIONS.command();
      makeRoom();
      if (isStarted) await ACTIONS.flush();
      else await ACTIONS.start();
    } catch (error) {
      const lines = (list) => list.map((each) => JSON.stringify(each)).join("\n");
      const log = (await shop.run(["logs", "session", "-n", "20"])).all;
      error.message += `\nSteps:\n${lines(done)}\nChanges:\n${lines(ledger.changes)}\nThe session's log:\n${log}`;
      throw error;
    }
  },
);
