import type { SshHost } from "../project/config.ts";

/** Who logs in on a machine that vessel made from an image. */
export const MACHINE_USER = "vessel";

/** How SSH reaches a machine. Ours are entered with the environment's client key and held to its host key. */
export type SshRoute =
  | { kind: "tcp"; user: string; address: string; port: number }
  | { kind: "tls"; user: string; address: string; port: number; serverName: string }
  | ({ kind: "host" } & SshHost);
