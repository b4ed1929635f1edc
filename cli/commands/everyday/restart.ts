import { VesselError } from "../../core/errors.ts";
import { requireProject } from "../../project/find.ts";
import { Readiness } from "../../session/client/app/readiness.ts";
import { waitForApp } from "../../session/client/app/wait.ts";
import { withRunningSession } from "../../session/client/open.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG } from "../shared/common-flags.ts";

const FLAGS = [CONFIG_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags, [name]: string[]): Promise<void> {
  const restarted = await withRunningSession(requireProject(flags.config).id, report, async (session) => {
    if (!session.hello.started) return undefined;
    const only = await session.request("restart", { name });
    await interruptible((signal) =>
      waitForApp(session, new Readiness({ services: {}, env: {} }), { report, signal, only }),
    );
    return only;
  });
  if (!restarted) throw new VesselError("There is no session, so no service is running.", "Run `vessel start`.");
  print(`Restarted ${restarted.join(", ")}.`);
}

export const command = defineCommand({
  args: "[service]",
  summary: "Restart one service, or all",
  details:
    "They start on the files as you last saved them. If one does not stay up, it exits 1 with that one's last lines.",
  flags: FLAGS,
  examples: ["vessel restart", "vessel restart web"],
  run,
});
