import { type Fence, FenceError, withFence } from "../../fleet/fence.ts";
import { interruptible } from "../../ui/interrupts.ts";
import { print, printJson } from "../../ui/output.ts";
import { type FenceFlags, fenceOptions, openFleet } from "./context.ts";

export async function run(flags: FenceFlags & { timeout?: string }): Promise<void> {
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
