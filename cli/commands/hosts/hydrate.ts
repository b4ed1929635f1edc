import { resolve } from "node:path";
import { VesselError } from "../../core/errors.ts";
import { formatBytes, formatDuration } from "../../core/text/format.ts";
import { findEnvironment, mirrorHolding } from "../../machines/environments/lookup.ts";
import { fetchFile, type Hydration, inspectFile } from "../../mirrors/hydrate.ts";
import { preferencesFor } from "../../mirrors/preferences.ts";
import { print, printJson } from "../../ui/output.ts";
import { confirm } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG, TRUST_FLAG } from "../shared/common-flags.ts";
import { durationFlag, sizeFlag } from "../shared/flag-values.ts";
import { chooseOne, withSessionOf } from "../shared/targets.ts";

const FLAGS = [
  { flags: "--live", help: "keep it in step, both ways, while it is in use" },
  { flags: "--live-for <duration>", help: "how long a live file may go unused (default: 10m)" },
  { flags: "--ask-above <size>", help: "ask before fetching a larger file (default: 25mb)" },
  { flags: "--check", help: "only report on the file" },
  { flags: "-y, --yes", help: "fetch a large file without asking" },
  { flags: "--force", help: "overwrite a local file that differs" },
  CONFIG_FLAG,
  TRUST_FLAG,
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function describe({ path, size, ignored, existsLocally, upToDate }: Hydration): string {
  if (size === null) return `${path} is not on the machine.`;
  const here = existsLocally ? (upToDate ? "the same here" : "different here") : "not here";
  return `${path}: ${formatBytes(size)} on the machine, ${here}, ${ignored ? "ignored" : "synced"}.`;
}

async function agreeTo(file: Hydration, askAboveBytes: number, { yes, force }: Flags): Promise<void> {
  const size = file.size ?? 0;
  const declined =
    (size > askAboveBytes && !yes && !(await confirm(`${file.path} is ${formatBytes(size)}. Fetch it?`, "--yes"))) ||
    (file.existsLocally &&
      !force &&
      !(await confirm(`${file.path} is here already, and differs. Overwrite it?`, "--force")));
  if (declined) throw new VesselError("Nothing was fetched.");
}

async function run(flags: Flags, [typed = ""]: string[]): Promise<void> {
  const path = resolve(typed);
  const named = process.env.VESSEL_TARGET;
  const environment = mirrorHolding(path) ?? (named ? findEnvironment(named) : chooseOne(flags));
  const preferences = preferencesFor(environment.name);
  const askAboveBytes = sizeFlag("--ask-above", flags.askAbove) ?? preferences.askAboveBytes;
  const forMs = durationFlag("--live-for", flags.liveFor) ?? preferences.liveForMs;
  await withSessionOf(environment, flags, async (session) => {
    if (flags.live && !flags.check && !session.hello.started) {
      throw new VesselError("--live needs a running session.", "Run `vessel start`, or `vessel edit --keep-session`.");
    }
    const access = await session.request("begin", { purpose: "a running hydrate", sync: false });
    const file = await inspectFile(access, path);
    const overLimit = (file.size ?? 0) > askAboveBytes;
    if (flags.check) return flags.json ? printJson({ ...file, overLimit }) : print(describe(file));
    if (!file.existsRemotely)
      throw new VesselError(`There is no file at ${file.remotePath} on the machine.`, "Check the path.");
    if (!file.ignored) await session.request("flush", { name: file.sync });
    else if (!file.upToDate) {
      await agreeTo(file, askAboveBytes, flags);
      await fetchFile(access, file, file.existsLocally);
    }
    const live = Boolean(flags.live) && file.ignored;
    if (live) await session.request("live", { ...file, forMs });
    await session.request("end", { sync: false });
    if (flags.json) return printJson({ ...file, existsLocally: true, upToDate: true, overLimit, live });
    const note = live
      ? ` (live until unused for ${formatDuration(forMs)})`
      : file.ignored
        ? ""
        : " (not ignored, so it is synced anyway)";
    print(`${file.localPath}${note}`);
  });
}

export const command = defineCommand({
  args: "<path>",
  summary: "Fetch an ignored file from the machine or host",
  flags: FLAGS,
  examples: ["vessel hydrate vendor/autoload.php", "vessel hydrate storage/app.log --live"],
  run,
});
