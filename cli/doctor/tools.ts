import type { Check } from "../core/checks.ts";
import { failedCheck } from "../core/checks.ts";
import { finishInTime, HungError, spawnPiped } from "../core/system/processes.ts";
import { findMutagen, usableVersion } from "../files/mutagen/binary.ts";

function nodeCheck(): Check {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  const detail = process.versions.node;
  if (major > 20 || (major === 20 && minor >= 17)) return { name: "Node", status: "ok", detail };
  return { name: "Node", status: "failed", detail, fix: "Install Node 20.17 or later." };
}

async function programCheck(name: string, flag: string, fix: string): Promise<Check> {
  try {
    const { code, stdout, stderr } = await finishInTime(spawnPiped(name, [flag]));
    const detail = `${stdout}${stderr}`.split(/[,\n]/)[0] ?? "";
    return code === 0 ? { name, status: "ok", detail } : { name, status: "failed", detail: `it fails: ${detail}`, fix };
  } catch (error) {
    return error instanceof HungError
      ? failedCheck(name, error)
      : { name, status: "failed", detail: "not found on PATH", fix };
  }
}

async function mutagenCheck(): Promise<Check> {
  const [name, fix] = ["Mutagen", "Run `vessel doctor --install-mutagen`."];
  try {
    const found = await findMutagen();
    if (!found) return { name, status: "warning", detail: "not installed; the first session downloads it", fix };
    const version = await usableVersion(found.path);
    if (!version) return { name, status: "failed", detail: `${found.path} does not run`, fix: `Remove it. ${fix}` };
    return { name, status: "ok", detail: `${version}, from ${found.source}` };
  } catch (error) {
    return failedCheck(name, error);
  }
}

export function toolChecks(): Promise<Check[]> {
  return Promise.all([
    nodeCheck(),
    programCheck("ssh", "-V", "Install the OpenSSH client (Debian: apt-get install openssh-client)."),
    programCheck("git", "--version", "Install git, which snapshots need."),
    mutagenCheck(),
  ]);
}
