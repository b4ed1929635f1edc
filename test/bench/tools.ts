// Vessel and its peers, on the same folder of the same sshd.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram } from "../../cli/core/system/programs.ts";
import { findMutagen } from "../../cli/files/mutagen/binary.ts";
import { writeTree } from "../support/files.ts";
import { CLI } from "../support/laptop.ts";
import { until } from "../support/wait.ts";
import { exec } from "./measure.ts";

export function vesselOn(laptop, host) {
  const run = (...args) => exec(process.execPath, [CLI, ...args], { cwd: laptop.project, env: laptop.env });
  return {
    run,
    /** Forgets all history and snapshots, as on a new computer. */
    async reset() {
      await run("destroy", "--yes");
      rmSync(join(laptop.vesselHome, "snapshots"), { recursive: true, force: true });
      await run("init", "--yes");
    },
    start: () => run("start", "-d"),
    stop: () => run("stop"),
    command: (line) => run("--", line),
    roots: async () => [JSON.parse(await run("status", "--json")).session.pid, host.pid],
  };
}

/** The same Mutagen with its default settings, driven by hand. Its daemon is already running when it is timed. */
export async function baselineOn(laptop, host, remote, ports) {
  const { path } = await findMutagen();
  const wrappers = join(laptop.root, "ssh");
  for (const name of ["ssh", "scp"]) {
    writeTree(wrappers, { [name]: `#!/bin/sh\nexec ${findProgram(name)} -F ${host.configFile} "$@"\n` });
    chmodSync(join(wrappers, name), 0o755);
  }
  const env = {
    HOME: laptop.home,
    MUTAGEN_DATA_DIRECTORY: join(laptop.root, "mutagen"),
    MUTAGEN_SSH_PATH: wrappers,
    MUTAGEN_DISABLE_AUTOSTART: "1",
  };
  const daemon = spawn(path, ["daemon", "run"], { env: { ...process.env, ...env }, stdio: "ignore" });
  await until(() => existsSync(join(env.MUTAGEN_DATA_DIRECTORY, "daemon/daemon.sock")));
  const mutagen = (...args) => exec(path, args, { env });
  const ssh = (line) => exec("ssh", ["-F", host.configFile, "devbox", line]);
  return {
    ssh,
    reset: async () => {},
    async start() {
      await mutagen("sync", "create", laptop.project, `devbox:${remote}`);
      await mutagen("sync", "flush", "--all");
      await mutagen("forward", "create", `tcp:127.0.0.1:${ports.local}`, `devbox:tcp:localhost:${ports.remote}`);
    },
    async stop() {
      for (const kind of ["sync", "forward"]) await mutagen(kind, "terminate", "--all");
    },
    async command(line) {
      await mutagen("sync", "flush", "--all");
      const output = await ssh(`cd ${remote} && ${line}`);
      await mutagen("sync", "flush", "--all");
      return output;
    },
    roots: async () => [daemon.pid, host.pid],
    close: () => daemon.kill(),
  };
}

/** One SSH connection that stays open, as lsyncd's rsync uses it and as the least that a command can cost. */
export async function sharedSshOn(laptop, host) {
  const socket = join(laptop.root, "shared-ssh");
  const flags = ["-F", host.configFile, "-S", socket];
  const master = spawn("ssh", [...flags, "-M", "-N", "devbox"], { stdio: "ignore" });
  await until(() => existsSync(socket));
  return {
    line: ["ssh", ...flags].join(" "),
    run: (line) => exec("ssh", [...flags, "devbox", line]),
    close: () => master.kill(),
  };
}

/** lsyncd at its quickest, on two folders that already agree. It syncs one way only. */
export async function withLsyncd(laptop, remote, ssh, work) {
  if (!findProgram("lsyncd")) throw new Error("The benchmark needs lsyncd and rsync: apt-get install lsyncd rsync");
  const [source, target, rsh] = [laptop.project, `devbox:${remote}`, ssh.line].map((text) => JSON.stringify(text));
  const file = join(laptop.root, "lsyncd.lua");
  const rsync = `rsync = { archive = true, rsh = ${rsh} }`;
  writeFileSync(
    file,
    `sync { default.rsync, source = ${source}, target = ${target}, delay = 0, init = false, ${rsync} }`,
  );
  const lsyncd = spawn("lsyncd", ["-nodaemon", file], { stdio: "ignore" });
  try {
    await until(() => {
      writeFileSync(join(laptop.project, "lsyncd-is-watching"), "");
      return existsSync(join(remote, "lsyncd-is-watching"));
    }, 600_000);
    return await work(lsyncd.pid);
  } finally {
    lsyncd.kill();
    await once(lsyncd, "exit");
  }
}
