import type { MachineSpec } from "../contract.ts";
import { MACHINE_HOME, MACHINE_SSH_PORT, type MachineDefinition } from "../machine.ts";
import { MARK_KEY } from "./notes.ts";
import { PORTS } from "./ports.ts";
import { type Guest, guestFor } from "./sizes.ts";

export interface MachineConfig {
  image: string;
  guest: Guest;
  env: Record<string, string>;
  init: { exec: string[] };
  files: { guest_path: string; raw_value: string; mode: number }[];
  mounts: { volume: string; path: string }[];
  services: {
    protocol: "tcp";
    internal_port: number;
    autostart: boolean;
    autostop: "off";
    ports: { port: number; handlers: string[] }[];
  }[];
  restart: { policy: "on-failure"; max_retries: number };
  stop_config: { signal: "SIGTERM"; timeout: string };
  metadata: Record<string, string>;
}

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
