// The process table: from /proc on Linux, where an image may have no `ps`, and from `ps` on macOS.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

export interface ProcessEntry {
  pid: number;
  parent: number;
  /** Known on Linux only. */
  session?: number;
  command: string;
}

const KERNEL_THREAD = 0x200000;
const hasProc = process.platform === "linux";

function readProc(pid: number | string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

function ps(...args: string[]): string {
  return spawnSync("/bin/ps", ["-ww", ...args], { encoding: "utf8", maxBuffer: 64 * 1024 * 1024 }).stdout || "";
}

/** Empty once the process has ended, even if nothing has reaped it yet. */
export function commandOf(pid: number): string {
  const command = hasProc ? readProc(pid, "cmdline").replace(/\0/g, " ") : ps("-o", "command=", "-p", String(pid));
  return command.trim().replace(/^<defunct>$/, "");
}

export function listProcesses(): ProcessEntry[] {
  const entries: ProcessEntry[] = [];
  if (hasProc) {
    for (const name of readdirSync("/proc").filter((entry) => /^\d+$/.test(entry))) {
      const stat = readProc(name, "stat");
      // The fields follow the program's name, which may itself hold spaces and brackets.
      const [state, parent, , session, , , flags] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      if (!state || state === "Z" || Number(flags) & KERNEL_THREAD) continue;
      const pid = Number(name);
      entries.push({ pid, parent: Number(parent), session: Number(session), command: commandOf(pid) });
    }
  } else {
    for (const line of ps("-axo", "pid=,ppid=,state=,command=").split("\n")) {
      const [, pid, parent, command] = /^\s*(\d+)\s+(\d+)\s+[^Z\s]\S*\s+(.*)$/.exec(line) ?? [];
      if (command) entries.push({ pid: Number(pid), parent: Number(parent), command: command.trim() });
    }
  }
  return entries;
}

/** Gives a test for "was this process started with the variable `NAME=value`". */
export function startedWith(assignment: string): (pid: number) => boolean {
  if (hasProc) return (pid) => `\0${readProc(pid, "environ")}`.includes(`\0${assignment}\0`);
  const lines = ps("-axEo", "pid=,command=").split("\n");
  const pids = new Set(
    lines.filter((line) => `${line} `.includes(` ${assignment} `)).map((line) => parseInt(line, 10)),
  );
  return (pid) => pids.has(pid);
}

/** The processes that `isRoot` picks, and all that descend from them. */
export function familyOf(isRoot: (entry: ProcessEntry) => boolean): ProcessEntry[] {
  const table = listProcesses();
  const family = new Set(table.filter(isRoot));
  // A set's iterator also visits what is added on the way.
  for (const member of family) {
    for (const entry of table) if (entry.parent === member.pid) family.add(entry);
  }
  return [...family];
}
