import { Standby } from "../../ssh/commands/standby.ts";
import type { Access } from "../protocol.ts";
import type { Session } from "./session.ts";

/** Keeps a channel open after a script's command, since another tends to follow. */
export class NextCommand {
  private standby: Standby | undefined;

  prepare({ role, connection: { link }, config, ending }: Session): void {
    if (role !== "started" || !link || ending.signal.aborted || this.standby?.isFree) return;
    this.standby = new Standby(link.controlPath, config.forwardAgent);
  }

  /** The socket of the channel, if there is one and it suits. */
  take({ controlPath, forwardAgent }: Access): string | undefined {
    const { standby } = this;
    if (!standby?.isFree) return undefined;
    if (standby.controlPath === controlPath && standby.forwardAgent === forwardAgent) return standby.take();
    standby.close();
    return undefined;
  }
}
