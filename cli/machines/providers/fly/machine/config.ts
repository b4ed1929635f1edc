import type { MachineSpec } from "../../contract.ts";
import { MACHINE_HOME, MACHINE_SSH_PORT, type MachineDefinition } from "../../machine.ts";
import { growthFor, guestFor } from "../account/sizes.ts";
import type { MachineConfig } from "../api/requests.ts";
import { PORTS } from "../network/ports.ts";
import { MARK_KEY } from "../notes.ts";

export interface Placement {
  image: string;
  volumeId?: string;
  /** The volume's present size, where it may have grown. */
  volumeGb?: number;
  mark: string;
  sshPort?: number;
}

// Fly's documents give this limit in one place, and twice as much in another.
export const MOST_SUSPENDED_MB = 2048;

function mountsOf(spec: MachineSpec, { volumeId, volumeGb = 0 }: Placement): MachineConfig["mounts"] {
  if (!volumeId) return [];
  const growth = spec.volumeGb !== false && growthFor(spec.volumeGb);
  const grows = growth && growth.size_gb_limit > Math.max(volumeGb, spec.volumeGb || 0);
  return [{ volume: volumeId, path: MACHINE_HOME, ...(grows && growth) }];
}

/** The whole config of the Machine. Anyone who can read the app can read it, so no secret goes in. */
export function machineConfig(spec: MachineSpec, definition: MachineDefinition, placement: Placement): MachineConfig {
  return {
    image: placement.image,
    guest: guestFor(spec),
    env: {
      ...definition.env,
      ...(spec.sleep === "suspend" && spec.memoryMb <= MOST_SUSPENDED_MB && { VESSEL_SLEEP: "suspend" }),
      ...(!placement.volumeId && { VESSEL_BLANK_HOME: "1" }),
    },
    init: { exec: definition.exec },
    // The same command again, since only here can the image's USER be overruled.
    processes: [{ exec: definition.exec, user: "root" }],
    // An update still resets it, so a new image never meets the old one's files.
    rootfs: { persist: "restart" },
    files: definition.files.map(({ path, content, mode }) => ({
      guest_path: path,
      raw_value: content.toString("base64"),
      mode,
    })),
    mounts: mountsOf(spec, placement),
    services: [
      {
        protocol: "tcp",
        internal_port: MACHINE_SSH_PORT,
        autostart: true,
        // Fly's proxy would count a scanner's connection as use. The idle monitor decides instead.
        autostop: "off",
        ports: [
          { port: placement.sshPort ?? PORTS.ssh, handlers: [] },
          { port: PORTS.tls, handlers: ["tls"] },
          { port: PORTS.firewalledTls, handlers: ["tls"] },
        ],
      },
    ],
    // An idle exit has code 0, and must leave the Machine stopped.
    restart: { policy: "on-failure", max_retries: 2 },
    stop_config: { signal: "SIGTERM", timeout: "50s" },
    metadata: { [MARK_KEY]: placement.mark },
  };
}
