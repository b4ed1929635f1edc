import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VesselError } from "../../../core/errors.ts";
import type { TaskContext } from "../../../core/events.ts";
import { findProgram } from "../../../core/system/programs.ts";
import { quote } from "../../../core/text/shell.ts";
import { vesselHome } from "../../../store/paths.ts";
import { canUnpackSshd } from "./openssh.ts";
import type { Run } from "./unpack.ts";

export const INSTALL_SUPERVISORD = "Install it: `apt-get install supervisor` or `brew install supervisor`.";

const SYSTEM_PYTHON = "/usr/bin/python3";
const MODULES = "usr/lib/python3/dist-packages";
const FROM_PYPI = "supervisor==4.3.0 --hash=sha256:0bcb763fddafba410f35cbde226aa7f8514b9fb82eb05a0c85f6588d1c13f8db";

/** Last on every local machine's PATH, so that a supervisord which is unpacked while it runs is found. */
export function supervisordFolder(): string {
  return join(vesselHome(), "tools", "supervisor");
}

export function findSupervisord(): string | undefined {
  return findProgram("supervisord", [supervisordFolder()]);
}

/** The system's own comes first: a version manager's would not be found from the machine's home folder. */
export function findPython(): string | undefined {
  return existsSync(SYSTEM_PYTHON) ? SYSTEM_PYTHON : findProgram("python3");
}

/** PYTHONPATH would reach the services too, so the launchers name the modules' folder to Python itself. */
function writeLaunchers(root: string, python: string): void {
  for (const name of ["supervisord", "supervisorctl"]) {
    const code = `import sys; sys.path.insert(0, sys.argv.pop(1)); sys.argv[0] = "${name}"; from supervisor.${name} import main; main()`;
    const line = `exec ${quote(python)} -I -W ignore -c ${quote(code)} "\${0%/*}/${MODULES}" "$@"`;
    writeFileSync(join(root, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  }
}

async function fillFromDebian(run: Run, staging: string): Promise<void> {
  const { unpackPackages } = await import("./debian.ts");
  await unpackPackages(run, staging, ["supervisor"], (name) => /^python3-/.test(name));
}

async function fillFromPypi(run: Run, staging: string, python: string): Promise<void> {
  writeFileSync(join(staging, "requirements.txt"), FROM_PYPI);
  const flags = ["--quiet", "--no-deps", "--require-hashes", "--no-user", "--target", `root/${MODULES}`];
  await run(python, "-m", "pip", "install", ...flags, "-r", "requirements.txt");
}

/** Where there is no supervisord, unpacks Debian's, or on another system PyPI's. */
export async function requireSupervisord(context: TaskContext, fromDebian = canUnpackSshd()): Promise<void> {
  if (findSupervisord()) return;
  const python = findPython();
  if (!python) throw new VesselError("There is no Python 3 here to run supervisord with.", INSTALL_SUPERVISORD);
  const fill = async (run: Run, staging: string): Promise<void> => {
    await (fromDebian && python === SYSTEM_PYTHON ? fillFromDebian(run, staging) : fillFromPypi(run, staging, python));
    writeLaunchers(join(staging, "root"), python);
    await run(join(staging, "root", "supervisord"), "--version");
  };
  const { unpackOnce } = await import("./unpack.ts");
  await unpackOnce({ name: "supervisord", folder: supervisordFolder(), remedy: INSTALL_SUPERVISORD, fill }, context);
}
