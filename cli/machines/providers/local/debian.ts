// Gets an sshd on Debian and Ubuntu without installing it, since the package would turn on a system-wide service.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { VesselError } from "../../../core/errors.ts";
import type { Reporter, TaskContext } from "../../../core/events.ts";
import { exclusively } from "../../../core/lock.ts";
import { findProgram } from "../../../core/programs.ts";
import { poll } from "../../../core/waiting.ts";
import { privateFolder } from "../../../store/paths.ts";

const PACKAGES = ["openssh-server", "openssh-sftp-server"];

type Run = (program: string, ...args: string[]) => Promise<string>;

/** The libraries that sshd needs and this computer lacks. */
async function missingLibraries(run: Run, deb: string): Promise<string[]> {
  const depends = await run("dpkg-deb", "--field", deb, "Depends");
  const listing = await run("dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n");
  const installed = new Set(listing.split("\n"));
  return depends
    .split(",")
    .map((dependency) => dependency.trim().split(/[\s:]/)[0] as string)
    .filter((name) => name.startsWith("lib") && !name.startsWith("libpam-") && !installed.has(`installed ${name}`));
}

async function download(run: Run, staging: string): Promise<string[]> {
  const debs = (): string[] => readdirSync(staging).filter((name) => name.endsWith(".deb"));
  let options: string[] = [];
  try {
    await run("apt-get", "download", ...PACKAGES);
  } catch {
    // The package lists are missing or out of date. A private copy needs no root and leaves the system's alone.
    mkdirSync(join(staging, "lists", "partial"), { recursive: true });
    options = ["-o", `Dir::State::Lists=${staging}/lists`, "-o", `Dir::Cache=${staging}`];
    // One dead third-party source fails the update, though the lists that matter have arrived.
    await run("apt-get", ...options, "update").catch(() => {});
    await run("apt-get", ...options, "download", ...PACKAGES);
  }
  const libraries = await missingLibraries(run, debs().find((name) => name.startsWith("openssh-server_")) as string);
  if (libraries.length > 0) await run("apt-get", ...options, "download", ...libraries);
  return debs();
}

/** Scripts that run the unpacked programs with the unpacked libraries, wherever the folder is moved to. */
function writeLaunchers(folder: string): void {
  const libraries = ["usr/lib", "lib"]
    .filter((parent) => existsSync(join(folder, parent)))
    .flatMap((parent) => readdirSync(join(folder, parent)).map((name) => `$here/${parent}/${name}`))
    .filter((path) => path.includes("-linux-"));
  // From 9.8, sshd hands each connection to helpers that it looks for at fixed paths.
  const helpers = Object.entries({ SshdSessionPath: "sshd-session", SshdAuthPath: "sshd-auth" })
    .filter(([, name]) => existsSync(join(folder, "usr/lib/openssh", name)))
    .map(([option, name]) => `-o "${option}=\\"$here/usr/lib/openssh/${name}\\""`);
  const launchers = {
    sshd: ['"$here/usr/sbin/sshd"', ...helpers].join(" "),
    "sftp-server": '"$here/usr/lib/openssh/sftp-server"',
  };
  const variable = libraries.length > 0 ? `LD_LIBRARY_PATH="${libraries.join(":")}" ` : "";
  for (const [name, command] of Object.entries(launchers)) {
    writeFileSync(join(folder, name), `#!/bin/sh\nhere=\${0%/*}\n${variable}exec ${command} "$@"\n`, { mode: 0o755 });
  }
}

export async function unpackSshd(folder: string, remedy: string, { report, signal }: TaskContext): Promise<string> {
  const sshd = join(folder, "sshd");
  const staging = `${folder}.partial`;
  const run: Run = async (program, ...args) => {
    const options = { cwd: staging, stdin: "ignore", reject: false, timeout: 120_000, cancelSignal: signal } as const;
    const result = await execa(program, args, options);
    signal?.throwIfAborted();
    if (!result.failed) return result.stdout;
    throw new VesselError(`Could not fetch an sshd: ${result.stderr.trim() || result.shortMessage}`, remedy);
  };
  const unpack = async (): Promise<void> => {
    if (existsSync(sshd)) return;
    report("info", `There is no sshd here, so vessel is unpacking one into ${folder}. Nothing is installed.`);
    rmSync(staging, { recursive: true, force: true });
    privateFolder(staging);
    try {
      for (const deb of await download(run, staging)) await run("dpkg", "-x", deb, "root");
      writeLaunchers(join(staging, "root"));
      rmSync(folder, { recursive: true, force: true });
      renameSync(join(staging, "root"), folder);
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  };
  privateFolder(dirname(folder));
  if (!existsSync(sshd)) await exclusively(folder, unpack, signal);
  return sshd;
}

/** Adds the account that the openssh-server package would have added. Only root's sshd needs it. */
export async function ensureSshdAccount(report: Reporter): Promise<void> {
  const exists = (): boolean => /^sshd:/m.test(readFileSync("/etc/passwd", "utf8"));
  if (exists()) return;
  report("info", "Adding the system account `sshd`, which cannot log in: sshd needs it when root runs it.");
  const args = ["--system", "--no-user-group", "--gid=nogroup", "--home-dir=/run/sshd", "--shell=/usr/sbin/nologin"];
  const result = await execa(findProgram("useradd", ["/usr/sbin"]) ?? "useradd", [...args, "sshd"], { reject: false });
  // Another vessel may be adding it at this moment.
  if (await poll(exists, { timeoutMs: 2000 })) return;
  throw new VesselError(
    `Could not add the account \`sshd\`: ${result.stderr || result.shortMessage}`,
    "Run vessel as an ordinary user, whose sshd needs no such account.",
  );
}
