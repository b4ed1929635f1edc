import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

export async function repeat(times, sample) {
  const samples = [];
  for (let index = 0; index < times; index++) samples.push(await sample(index));
  return samples;
}

/** Runs a program with as little around it as Node allows, and gives its output. */
export async function exec(program, args, options = {}) {
  const child = spawn(program, args, {
    stdio: ["ignore", "pipe", "pipe"],
    ...options,
    env: { ...process.env, ...options.env },
  });
  let [stdout, stderr] = ["", ""];
  child.stdout.on("data", (chunk) => {
    stdout += chunk;
  });
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
  });
  const [code] = await once(child, "close");
  if (code !== 0) throw new Error(`${program} ${args.join(" ")} exited ${code}:\n${stderr}`);
  return stdout;
}

export function summary(samples) {
  const sorted = [...samples].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  return { median, p95: sorted[Math.ceil(sorted.length * 0.95) - 1], samples: sorted.length };
}

function readProcesses() {
  return readdirSync("/proc").flatMap((name) => {
    try {
      const fields = readFileSync(`/proc/${Number(name)}/stat`, "utf8")
        .replace(/^.*\) /s, "")
        .split(" ");
      const command = readFileSync(`/proc/${name}/cmdline`, "utf8").replaceAll("\0", " ");
      // Its own time and that of the children it has waited for, in ticks of 10 ms.
      const cpuMs = 10 * fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0);
      return [{ pid: Number(name), parent: Number(fields[1]), command, cpuMs }];
    } catch {
      return [];
    }
  });
}

/** These processes and all that descend from them. */
function family(roots) {
  const all = readProcesses();
  const pids = new Set(roots);
  for (let size = 0; size !== pids.size; ) {
    size = pids.size;
    for (const { pid, parent } of all) if (pids.has(parent)) pids.add(pid);
  }
  return all.filter(({ pid }) => pids.has(pid));
}

export const cpuMs = (roots) => family(roots).reduce((sum, process) => sum + process.cpuMs, 0);

export function peakMb(roots, pattern) {
  const peaks = family(roots)
    .filter(({ command }) => pattern.test(command))
    .map(({ pid }) => Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]));
  return peaks.reduce((sum, kb) => sum + kb, 0) / 1024;
}

/** Waits until the processes have stopped working, so that one sample does not pay for the last. */
export async function quiet(roots) {
  const began = performance.now();
  for (let before = -1000; performance.now() - began < 600_000; await sleep(250)) {
    const now = cpuMs(roots);
    if (now - before <= 20) return;
    before = now;
  }
  throw new Error(`The processes below ${roots.join(" and ")} did not rest in ten minutes.`);
}

export async function arrival(file, content) {
  for (const began = performance.now(); performance.now() - began < 120_000; await sleep(1)) {
    try {
      if (readFileSync(file, "utf8") === content) return performance.now() - began;
    } catch {
      // It is being replaced.
    }
  }
  throw new Error(`A save never reached ${file}.`);
}
