import { type Fence, FenceError, withFence } from "../../fleet/fence.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CHOOSING, COMMON, FENCING, fenceOptions, openFleet } from "./context.ts";

const FLAGS = [
  ...CHOOSING,
  ...FENCING,
  { flags: "--timeout <duration>", help: "how long to wait (default: 5m)" },
  ...COMMON,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags): Promise<void> {
  const { project, members } = await openFleet(flags);
  const show = ({ snapshot, seats, laggards }: Omit<Fence, "refence">): void => {
    const names = seats.map(({ member }) => member.name);
    if (flags.json) printJson({ snapshot: snapshot.id, members: names, laggards });
    else if (names.length > 0) print(`The snapshot ${snapshot.id} is on ${names.join(", ")}.`);
  };
  try {
    await interruptible((signal) =>
      withFence(project, members, fenceOptions(flags, "--timeout", flags.timeout, signal), async (fence) =>
        show(fence),
      ),
    );
  } catch (error) {
    if (error instanceof FenceError) show(error.fence);
    throw error;
  }
}

export const command = defineCommand({
  summary: "Take a snapshot, and wait until the members hold exactly its files",
  flags: FLAGS,
  examples: ["vessel fleet fence", "vessel fleet fence --at before-upgrade"],
  run,
});
