// Vessel beside the baseline, for one tree and one link.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Pacing } from "../../cli/files/sync/pacing.ts";
import { writeTree } from "../support/files.ts";
import { startHost } from "../support/host.ts";
import { Project } from "../support/project.ts";
import { startSshHost } from "../support/sshd.ts";
import { freePort } from "../support/wait.ts";
import { measureForward, startServer } from "./forwarding.ts";
import { arrival, cpuMs, exec, peakMb, quiet, repeat, summary, timed } from "./measure.ts";
import { baselineOn, vesselOn } from "./tools.ts";
import { makeTree, pathOf } from "./tree.ts";

const POLL_MS = 10_000;
const SAVES = 20;
const LARGE_SAVES = 7;
const IDLE_MS = 40_000;
const STALE_TRIES = Number(process.env.BENCH_TRIES ?? 1000);

let edits = 0;

/** Saves a file that nothing has touched lately, and gives where and what. */
function edit(folder, files) {
  const [path, content] = [pathOf((++edits * 7919) % files), `edit ${edits}`];
  writeFileSync(join(folder, path), content);
  return { path, content };
}

function save(from, to, files) {
  const { path, content } = edit(from, files);
  return arrival(join(to, path), content);
}

/**
 * The baseline's wait depends on where in its poll a save falls, so its saves are spread evenly over one. In a large
 * tree the scans that follow one save last long enough to pick up the next, so there each has a poll to itself.
 */
async function spreadSaves(from, to, files) {
  const at = (index, count) => sleep(((index + 0.5) * POLL_MS) / count).then(() => save(from, to, files));
  if (files <= 10_000) return Promise.all(Array.from({ length: SAVES }, (_, index) => at(index, SAVES)));
  return repeat(LARGE_SAVES, (index) => at(index, LARGE_SAVES));
}

async function measureTool(tool, { laptop, remote, files, slowLink, ports, wants }) {
  const large = files > 10_000;
  const result = {};
  const settled = async () => {
    await exec("sync", []);
    return timed(tool.start);
  };
  result.firstStart = await repeat(wants("start") && !slowLink ? (large ? 2 : 5) : 1, async (index) => {
    if (index > 0) await tool.stop();
    await tool.reset();
    rmSync(remote, { recursive: true, force: true });
    mkdirSync(remote);
    return settled();
  });
  await quiet(await tool.roots());
  result.laterStart = await repeat(wants("start") ? (large ? 3 : 5) : 0, () => tool.stop().then(settled));
  const roots = await tool.roots();
  const eachQuiet = (times, sample) => repeat(times, () => quiet(roots).then(sample));

  for (const [name, from, to] of wants("save")
    ? [
        ["saveUp", laptop.project, remote],
        ["saveDown", remote, laptop.project],
      ]
    : []) {
    result[name] = await (tool.ssh
      ? spreadSaves(from, to, files)
      : eachQuiet(large ? LARGE_SAVES : SAVES, () => save(from, to, files)));
  }
  if (wants("command")) {
    result.noop = await eachQuiet(20, () => timed(() => (tool.ssh ?? tool.command)("true")));
    result.stale = 0;
    result.editAndCat = await repeat(large ? 5 : tool.ssh || slowLink ? 20 : STALE_TRIES, () =>
      timed(async () => {
        const { path, content } = edit(laptop.project, files);
        if ((await tool.command(`cat ${path}`)) !== content) result.stale++;
      }),
    );
  }
  if (wants("forward") && !large)
    Object.assign(result, await quiet(roots).then(() => measureForward(ports.local, slowLink)));
  if (wants("idle") && large && !slowLink) result.idleCpu = [await idlePercent(tool, roots)];
  if (wants("burst") && !large && !slowLink && !tool.ssh) Object.assign(result, await bursts(tool, laptop, roots));
  result.memory = {
    session: peakMb(roots, /vessel\.js session/),
    watcher: peakMb(roots, /^\S*node .* -e /),
    mutagen: peakMb(roots, /^\S*mutagen(-agent)? /),
  };
  await tool.stop();
  return result;
}

async function idlePercent(tool, roots) {
  // Long enough for the snapshot that follows the last edit.
  await sleep(10_000);
  await quiet(roots);
  let before = cpuMs(roots);
  await sleep(IDLE_MS);
  const percent = (100 * (cpuMs(roots) - before)) / IDLE_MS;
  if (tool.ssh) return percent;
  // Vessel's safety poll falls outside the window, so one pass is measured and spread over the time between two.
  before = cpuMs(roots);
  const passMs = await timed(() => tool.run("sync", "flush"));
  const pacing = new Pacing();
  pacing.passed(passMs);
  return percent + (100 * (cpuMs(roots) - before)) / pacing.untilPoll(false, undefined);
}

async function bursts(tool, laptop, roots) {
  const passes = async () => JSON.parse(await tool.run("status", "--json")).syncs[0].passes;
  const passesFor = async (folder) => {
    const before = await passes();
    await exec("cp", ["-r", join(laptop.root, "burst"), join(laptop.project, folder)]);
    await tool.command("true");
    await quiet(roots);
    const made = (await passes()) - before;
    rmSync(join(laptop.project, folder), { recursive: true });
    await tool.command("true");
    return [made];
  };
  makeTree(join(laptop.root, "burst"), 5000);
  return { burst: await passesFor("checkout"), ignoredBurst: await passesFor("node_modules") };
}

export async function benchSession(files, roundTripMs, wants, add) {
  const slowLink = roundTripMs > 0;
  const host = await (slowLink ? startHost({ delayMs: roundTripMs / 2, extraConfig: "" }) : startSshHost());
  const ports = { local: await freePort(), remote: await freePort() };
  const remote = join(host.home, "app");
  const config = {
    provider: "ssh",
    host: "devbox",
    remotePath: remote,
    forwarding: [`${ports.local}:${ports.remote}`],
  };
  const laptop = new Project({
    config,
    env: { VESSEL_SSH_CONFIG: host.configFile },
    files: { ".gitignore": "node_modules\n" },
  });
  const server = await startServer(ports.remote);
  const baseline = await baselineOn(laptop, host, remote, ports);
  try {
    // Mutagen's agent is installed once, outside the timing of both.
    writeTree(remote, {});
    await baseline.start().then(baseline.stop);
    makeTree(laptop.project, files);
    const setting = { laptop, remote, files, slowLink, ports, wants };
    const theirs = await measureTool(baseline, setting);
    const ours = await measureTool(vesselOn(laptop, host), setting);
    if (ours.perRequest) {
      const direct = await measureForward(ports.remote, slowLink);
      for (const result of [ours, theirs]) {
        for (const key of ["perRequest", "perConnection"])
          result[key] = result[key].map((ms) => ms - summary(direct[key]).median);
      }
    }
    for (const key of Object.keys(ours).filter((each) => ours[each].length > 0))
      add(key, { files, roundTripMs }, ours[key], theirs[key]);
    if (ours.editAndCat) add("stale", { files, roundTripMs, tries: ours.editAndCat.length }, [ours.stale]);
    add("sessionMemory", { files, roundTripMs }, [ours.memory.session]);
    add("watcherMemory", { files, roundTripMs }, [ours.memory.watcher]);
    add("mutagenMemory", { files, roundTripMs }, [ours.memory.mutagen], [theirs.memory.mutagen]);
  } finally {
    server.kill();
    baseline.close();
    await laptop.dispose().finally(host.stop);
  }
}
