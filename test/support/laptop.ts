import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { writeTree } from "./files.ts";
import { pathWithout } from "./path.ts";
import { until } from "./wait.ts";

export const CLI = fileURLToPath(new URL("../../dist/vessel.js", import.meta.url));

/** A new user's computer: a home, a VESSEL_HOME and one project, driven through the built CLI. */
export class Laptop {
  root = realpathSync(mkdtempSync(join(tmpdir(), "vt-")));
  home = join(this.root, "home");
  vesselHome = join(this.root, "state");
  project: string;
  cli: string;
  /** Processes that ran before this laptop existed, which there is no need to read. */
  older = readdirSync("/proc");
  env: Record<string, string | undefined>;

  /** Unless `supervised`, a local machine finds no supervisord, which is slow to start and which few tests need. */
  constructor({ files = {}, env = {}, folder = "shop", supervised = false, cli = CLI } = {}) {
    this.cli = cli;
    mkdirSync(this.home);
    this.project = writeTree(join(this.root, folder), files);
    this.env = {
      HOME: this.home,
      VESSEL_HOME: this.vesselHome,
      NO_COLOR: "1",
      PATH: supervised ? process.env.PATH : pathWithout("supervisord"),
      ...env,
    };
  }

  /** Runs vessel, whatever its exit code. The result is execa's subprocess, so it can be signalled too. */
  run(args, options = {}) {
    return execa(process.execPath, [this.cli, ...args], {
      cwd: this.project,
      reject: false,
      all: true,
      ...("input" in options ? {} : { stdin: "ignore" }),
      ...options,
      env: { ...this.env, ...options.env },
    });
  }

  /** Runs vessel and fails the test, with its output, unless it exits 0. */
  async ok(args, options = {}) {
    const result = await this.run(args, options);
    if (result.exitCode !== 0) throw new Error(`vessel ${args.join(" ")} exited ${result.exitCode}:\n${result.all}`);
    return result;
  }

  async json(args, options = {}) {
    return JSON.parse((await this.ok([...args, "--json"], options)).stdout);
  }

  write(files) {
    writeTree(this.project, files);
  }

  read(path) {
    return readFileSync(join(this.project, path), "utf8");
  }

  has(path) {
    return existsSync(join(this.project, path));
  }

  /** The live processes that descend from this laptop's commands, known by its folder in their environment or argv. */
  processes() {
    const all = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
    this.older = this.older.filter((pid) => all.includes(pid));
    return all
      .filter((pid) => !this.older.includes(pid))
      .flatMap((pid) => {
        try {
          const command = readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ").trim();
          const ours = `${command}${readFileSync(`/proc/${pid}/environ`, "utf8")}`.includes(`${this.root}/`);
          return ours && command ? [{ pid: Number(pid), command }] : [];
        } catch {
          return [];
        }
      });
  }

  /** Destroys every environment, and fails if that leaves a process behind. */
  async dispose() {
    const parent = join(this.vesselHome, "environments");
    for (const id of existsSync(parent) ? readdirSync(parent) : []) {
      await this.run(["destroy", id, "--yes"], { cwd: this.root });
    }
    await until(() => this.processes().length === 0, 10_000).catch(() => {});
    const left = this.processes();
    for (const { pid } of left) process.kill(pid, "SIGKILL");
    rmSync(this.root, { recursive: true, force: true });
    if (left.length > 0) throw new Error(`Processes were left behind:\n${left.map((p) => p.command).join("\n")}`);
  }
}

/** A laptop that is disposed of when the current test ends. */
export function newLaptop(options = {}) {
  const laptop = new Laptop(options);
  onTestFinished(() => laptop.dispose(), 60_000);
  return laptop;
}
