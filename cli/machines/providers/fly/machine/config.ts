import type { MachineSpec } from "../../contract.ts";
import { MACHINE_HOME, MACHINE_SSH_PORT, type MachineDefinition } from "../../machine.ts";
import { guestFor } from "../account/sizes.ts";
import type { MachineConfig } from "../api/requests.ts";
import { PORTS } from "../network/ports.ts";
import { MARK_KEY } from "../notes.ts";

export interface Placement {
  image: string;
  volumeId?: string;
  mark: string;
}

/** The whole config of the Machine. Anyone who can read the app can read it, so no secret goes in. */
export function machineConfig(spec: MachineSpec, definition: MachineDefinition, placement: Placement): MachineConfig {
  return {
    image: placement.image,
    guest: guestFor(spec),
    env: definition.env,
    init: { exec: definition.exec },
    files: definition.files.map(({ path, content, mode }) => ({
      guest_path: path,
      raw_value: content.toString("base64"),
      mode,
    })),
    mounts: placement.volumeId ? [{ volume: placement.volumeId, path: MACHINE_HOME }] : [],
    services: [
      {
        protocol: "tcp",
        internal_port: MACHINE_SSH_PORT,
        autostart: true,
        // Fly's proxy would count a scanner's connection as use. The idle monitor decides instead.
        autostop: "off",
        ports: [
          { port: PORTS.ssh, handlers: [] },
          { port: PORTS.tls, handlers: ["tls"] },
          { port: PORTS.firewalledTls, handlers: ["tls"] },
        ],
      },
    ],
    // An idle exit has code 0, and must leave the Machine stopped.
    restart: { policy: "on-failure", max_retries: 2 },
    stop_config: { signal: "SIGTERM", timeout: "20s" },
    metadata: { [MARK_KEY]: placement.mark },
  };
}
