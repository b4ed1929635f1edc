import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { messageOf, VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { httpFetch } from "../../core/http.ts";
import { privateFolder } from "../../store/paths.ts";
import { installedPath, OFFICIAL_VERSION } from "./binary.ts";

export interface Release {
  url: string;
  sha256: string;
}

const SHA256: Record<string, string> = {
  darwin_arm64: "6f810416d9e5fc4fd5e18431146f8b3c5a2056ba5a24f76c1e66da86eb3257e2",
  darwin_amd64: "7d06f7d8fcfe90bc7e55cc834a2f2f20c2e0af9ea9bc35911fc4341ad56a9bbf",
  linux_amd64: "7735286c778cc438418209f24d03a64f3a0151c8065ef0fe079cfaf093af6f8f",
  linux_arm64: "bcba735aebf8cbc11da9b3742118a665599ac697fa06bc5751cac8dcd540db8a",
};

const BY_HAND = "Install Mutagen 0.18 or later yourself, on PATH or named by VESSEL_MUTAGEN.";

function officialRelease(): Release {
  const platform = `${process.platform}_${process.arch === "x64" ? "amd64" : process.arch}`;
  const sha256 = SHA256[platform];
  if (!sha256) throw new VesselError(`Vessel knows no Mutagen release for ${platform}.`, BY_HAND);
  const base = process.env.VESSEL_MUTAGEN_MIRROR || "https://github.com/mutagen-io/mutagen/releases/download";
  return { url: `${base}/v${OFFICIAL_VERSION}/mutagen_${platform}_v${OFFICIAL_VERSION}.tar.gz`, sha256 };
}

async function download({ url, sha256 }: Release): Promise<Buffer> {
  let archive: Buffer;
  try {
    const response = await httpFetch(url, { timeoutMs: 600_000 });
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    archive = Buffer.from(await response.arrayBuffer());
  } catch (error) {
    throw new VesselError(`Could not download ${url}: ${messageOf(error)}`, BY_HAND, { cause: error });
  }
  const actual = createHash("sha256").update(archive).digest("hex");
  if (actual === sha256) return archive;
  throw new VesselError(`${url} has the SHA-256 ${actual}, not ${sha256}, so it was not installed.`, BY_HAND);
}

/** Downloads the official release into VESSEL_HOME, and gives the program's path. */
export async function installMutagen(report: Reporter, release: Release = officialRelease()): Promise<string> {
  const program = installedPath();
  if (existsSync(program)) return program;
  report("step", `Downloading Mutagen ${OFFICIAL_VERSION}`);
  const input = await download(release);
  const unpacked = mkdtempSync(join(privateFolder(dirname(dirname(program))), "unpacking-"));
  try {
    await execa("tar", ["-xzf", "-", "mutagen", "mutagen-agents.tar.gz"], { input, cwd: unpacked });
    renameSync(unpacked, dirname(program));
  } catch (error) {
    // Another vessel may have got there first.
    if (!existsSync(program)) throw new VesselError(`Could not unpack Mutagen: ${messageOf(error)}`, BY_HAND);
  } finally {
    rmSync(unpacked, { recursive: true, force: true });
  }
  return program;
}
