// Gets programs on Debian and Ubuntu without installing them, since their packages would turn on system-wide services.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { VesselError } from "../../../core/errors.ts";
import type { Reporter, TaskContext } from "../../../core/events.ts";
import { findProgram } from "../../../core/system/programs.ts";
import { poll } from "../../../core/waiting.ts";
import { type Run, unpackOnce } from "./unpack.ts";

/** What a package needs and this computer lacks. */
async function missingDependencies(run: Run, deb: string): Promise<string[]> {
  const depends = await run("dpkg-deb", "--field", deb, "Depends");
  const listing = await run("dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n");
  const installed = new Set(listing.split("\n"));
  return depends
    .split(",")
    .map((dependency) => dependency.trim().split(/[\s:]/)[0] as string)
    .filter((name) => !installed.has(`installed ${name}`));
}

/** Unpacks packages into `root` in the staging folder, with those missing dependencies of the first that are `needed`. */
export async function unpackPackages(
  run: Run,
  staging: string,
  packages: readonly string[],
  needed: (name: string) => boolean,
): Promise<void> {
  const debs = (): string[] => readdirSync(staging).filter((name) => name.endsWith(".deb"));
  let options: string[] = [];
  try {
    await run("apt-get", "download", ...packages);
  } catch {
    // The package lists are missing or out of date. A private copy needs no root and leaves the system's alone.
    mkdirSync(join(staging, "lists", "partial"), { recursive: true });
    options = ["-o", `Dir::State::Lists=${staging}/lists`, "-o", `Dir::Cache=${staging}`];
    // One dead third-party source fails the update, though the lists that matter have arrived.
    await run("apt-get", ...options, "update").catch(() => {});
    await run("apt-get", ...options, "download", ...packages);
  }
  const first = debs().find((name) => name.startsWith(`${packages[0]}_`)) as string;
  const more = (await missingDependencies(run, first)).filter(needed);
  if (more.length > 0) await run("apt-get", ...options, "download", ...more);
  for (const deb of debs()) await run("dpkg", "-x", deb, "root");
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

export function unpackSshd(folder: string, remedy: string, context: TaskContext): Promise<string> {
  const isLibrary = (name: string): boolean => name.startsWith("lib") && !name.startsWith("libpam-");
  const fill = async (run: Run, staging: string): Promise<void> => {
    await unpackPackages(run, staging, ["openssh-server", "openssh-sftp-server"], isLibrary);
    writeLaunchers(join(staging, "root"));
  };
  return unpackOnce({ name: "sshd", folder, remedy, fill }, context);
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
