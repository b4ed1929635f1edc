// Vessel beside the baseline, for one tree and one link.
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pollInterval } from "../../cli/files/sync/core/pacing.ts";
import { writeTree } from "../support/files.ts";
import { startHost } from "../support/host.ts";
import { Project } from "../support/project.ts";
import { startSshHost } from "../support/sshd.ts";
import { freePort } from "../support/wait.ts";
import { measureForward, startServer } from "./forwarding.ts";
import { cpuMs, exec, peakMb, quiet, repeat, summary, timed } from "./measure.ts";
import { edit, measureSaves } from "./saves.ts";
import { baselineOn, sharedSshOn, vesselOn, withLsyncd } from "./tools.ts";
import { makeTree } from "./tree.ts";

const SESSION = /vessel\.js session/;
const IDLE_MS = 20_000;
/** From this size, stock Mutagen's scan lasts longer than its poll, so it never rests and cannot be sampled. */
const HUGE = 1_000_000;
const STALE_TRIES = Number(process.env.BENCH_TRIES ?? 1000);

async function measureTool(tool, { laptop, remote, files, slowLink, ports, wants, ssh }) {
  const large = files > 10_000;
  const result = {};
  const settled = async () => {
    await exec("sync", []);
    return timed(tool.start);
  };
  result.firstStart = await repeat(wants("start") && files < HUGE ? 3 : 1, async (index) => {
    if (index > 0) await tool.stop();
    await tool.reset();
    rmSync(remote, { recursive: true, force: true });
    mkdirSync(remote);
    return settled();
  });
  await quiet(await tool.roots());
  result.firstMemory = tool.ssh ? [] : [peakMb(await tool.roots(), SESSION)];
  result.laterStart = await repeat(wants("start") ? (large ? 2 : 5) : 0, () => tool.stop().then(settled));
  const roots = await tool.roots();
  const eachQuiet = (times, sample) => repeat(times, () => quiet(roots).then(sample));

  if (wants("save")) {
    const polls = Boolean(tool.ssh);
    Object.assign(
      result,
      await measureSaves({ here: laptop.project, there: remote, files, quiet: () => quiet(roots), polls }),
    );
  }
  if (wants("command")) {
    const floor = [];
    // By turns, so that a busy moment falls on both.
    result.noop = await eachQuiet(tool.ssh ? 7 : 20, async () => {
      if (!tool.ssh) floor.push(await timed(() => exec(process.execPath, ["-e", "0"]).then(() => ssh.run("true"))));
      return timed(() => (tool.ssh ?? tool.command)("true"));
    });
    result.peers = { noop: floor, editAndCat: floor };
    result.stale = 0;
    result.editAndCat = await repeat(tool.ssh ? 5 : large || slowLink ? 20 : STALE_TRIES, () =>
      timed(async () => {
        const { path, content } = edit(laptop.project, files);
        if ((await tool.command(`cat ${path}`)) !== content) result.stale++;
      }),
    );
  }
  if (wants("forward") && !large) Object.assign(result, await quiet(roots).then(() => measureForward(ports.local)));
  if (wants("idle") && large) result.idleCpu = [await idlePercent(tool, roots)];
  if (wants("burst") && !large && !slowLink && !tool.ssh) Object.assign(result, await bursts(tool, laptop, roots));
  result.memory = {
    session: peakMb(roots, SESSION),
    watcher: peakMb(roots, /^\S*node .* -e /),
    mutagen: peakMb(roots, /^\S*mutagen(-agent)? /),
  };
  await tool.stop();
  return result;
}

async function idlePercent(tool, roots) {
  // The pass that records the last saves would otherwise fall inside the window.
  if (!tool.ssh) await tool.run("sync", "flush");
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
  return percent + (100 * (cpuMs(roots) - before)) / pollInterval(passMs, false);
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
  const ssh = await sharedSshOn(laptop, host);
  const server = await startServer(ports.remote);
  const baseline = await baselineOn(laptop, host, remote, ports);
  try {
    // Mutagen's agent is installed once, outside the timing of both.
    writeTree(remote, {});
    await baseline.start().then(baseline.stop);
    makeTree(laptop.project, files);
    const setting = { laptop, remote, files, slowLink, ports, wants, ssh };
    const tar = `tar -C ${laptop.project} -cf - . | ${ssh.line} devbox tar -C ${remote} -xf -`;
    const firstStart = wants("start") ? [await exec("sync", []).then(() => timed(() => exec("sh", ["-c", tar])))] : [];
    const theirs = files < HUGE ? await measureTool(baseline, setting) : {};
    const oneWay = { here: laptop.project, there: remote, files, oneWay: true };
    const lsyncd = wants("save")
      ? await withLsyncd(laptop, remote, ssh, (pid) => measureSaves({ ...oneWay, quiet: () => quiet([pid, host.pid]) }))
      : {};
    const ours = await measureTool(vesselOn(laptop, host), setting);
    if (ours.perRequest) {
      const direct = await measureForward(ports.remote);
      for (const result of [ours, theirs]) {
        for (const key of ["perRequest", "perConnection"])
          result[key] = result[key].map((ms) => ms - summary(direct[key]).median);
      }
    }
    const others = { ...lsyncd, saveDown: lsyncd.saveUp, saveDownAgain: lsyncd.saveUpAgain, firstStart, ...ours.peers };
    for (const key of Object.keys(ours).filter((each) => ours[each].length > 0))
      add(key, { files, roundTripMs }, ours[key], { mutagen: theirs[key], other: others[key] });
    if (ours.editAndCat) add("stale", { files, roundTripMs, tries: ours.editAndCat.length }, [ours.stale]);
    add("sessionMemory", { files, roundTripMs }, [ours.memory.session]);
    add("watcherMemory", { files, roundTripMs }, [ours.memory.watcher]);
    add("mutagenMemory", { files, roundTripMs }, [ours.memory.mutagen], {
      mutagen: theirs.memory && [theirs.memory.mutagen],
    });
  } finally {
    server.kill();
    ssh.close();
    baseline.close();
    await laptop.dispose().finally(host.stop);
  }
}
