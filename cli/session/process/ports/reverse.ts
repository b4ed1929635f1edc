import { messageOf, VesselError } from "../../../core/errors.ts";
import type { Forward } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import { withArguments } from "../../../ssh/script.ts";
import clearSocket from "../../../ssh/scripts/ports/clear-socket.sh";
import { remoteTarget } from "./tunnel.ts";

/** The ports of one connection that listen on the machine and lead to the laptop. */
export class ReverseForwards {
  private readonly specs = new Set<string>();

  constructor(readonly link: Link) {}

  /** Makes them exactly these. */
  async keep(forwards: readonly Forward[]): Promise<void> {
    const { link, specs } = this;
    const wanted = new Map<string, string | undefined>();
    for (const { local, remote } of forwards) {
      const there = remoteTarget(remote, link);
      const socket = typeof remote === "string" ? there.slice(1, -1) : undefined;
      wanted.set(`${there}:${typeof local === "number" ? `localhost:${local}` : `[${local}]`}`, socket);
    }
    for (const spec of [...specs].filter((each) => !wanted.has(each))) {
      specs.delete(spec);
      await link.control("cancel", "-R", spec).catch(() => {});
    }
    for (const [spec, socket] of [...wanted].filter(([each]) => !specs.has(each))) {
      if (socket) await link.shell.run(withArguments(clearSocket, socket));
      await link.control("forward", "-R", spec).catch((error: unknown) => {
        throw new VesselError(
          `The reverse forward ${spec} failed: ${messageOf(error)}`,
          "Free that port on the machine, or choose another above 1023. A host's sshd also has to allow TCP forwarding.",
        );
      });
      specs.add(spec);
    }
  }
}
