import { spawn } from "node:child_process";
import { UsageError, VesselError } from "../../core/errors.ts";
import { findProgram } from "../../core/system/programs.ts";
import { requireProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { describeAnswer, mayBeWeb, urlOf } from "../../session/app.ts";
import { withRunningSession } from "../../session/client/open.ts";
import type { HeldPort } from "../../session/protocol.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG } from "../shared/common-flags.ts";

const FLAGS = [CONFIG_FLAG, { flags: "--json", help: "print the address as JSON, and open nothing" }] as const;
type Flags = FlagsOf<typeof FLAGS>;

function browserCommand(): string[] | undefined {
  // BROWSER may hold arguments of its own, and the URL stays one word.
  if (process.env.BROWSER) return ["/bin/sh", "-c", `${process.env.BROWSER} "$1"`, "sh"];
  const openers = process.platform === "darwin" ? ["open"] : ["wslview", "xdg-open"];
  const opener = openers.map((name) => findProgram(name)).find(Boolean);
  return opener ? [opener] : undefined;
}

async function run(flags: Flags, [wanted]: string[]): Promise<void> {
  const location = requireProject(flags.config);
  const live = await withRunningSession(location.id, report, async (session) =>
    session.hello.started ? session.request("status", { app: flags.json ? undefined : "look" }) : undefined,
  );
  const ports: HeldPort[] = (live?.ports ?? loadProject(location).config.forwarding).filter(
    ({ local }) => typeof local === "number",
  );
  if (ports.length === 0)
    throw new VesselError("No port is forwarded.", "Add one to vessel.yml, such as `forwarding: [8000:80]`.");
  const port = wanted
    ? (ports.find(({ local }) => `${local}` === wanted) ?? ports.find(({ remote }) => `${remote}` === wanted))
    : (ports.find(({ auto, remote }) => !auto || mayBeWeb(remote)) ?? ports[0]);
  if (!port)
    throw new UsageError(
      `Port ${wanted} is not forwarded.`,
      `Choose one of: ${ports.map(({ local }) => local).join(", ")}.`,
    );
  const url = urlOf(port);
  if (flags.json) return printJson({ url });
  print(url);
  if (!live) report("warning", "There is no session, so nothing answers there yet. Run `vessel start`.");
  else if (live.state !== "dozing" && port.answering === false) report("warning", `It ${describeAnswer(port)}`);
  const [program, ...args] = browserCommand() ?? [];
  if (program)
    spawn(program, [...args, url], { stdio: "ignore", detached: true })
      .on("error", () => {})
      .unref();
  else report("info", "No browser was found to open it in. Set BROWSER to name one.");
}

export const command = defineCommand({
  args: "[port]",
  summary: "Open a forwarded port in the browser",
  flags: FLAGS,
  examples: ["vessel open", "vessel open 5173"],
  run,
});
