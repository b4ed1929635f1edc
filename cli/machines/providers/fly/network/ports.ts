/** The public ports of a vessel app. */
export const PORTS = {
  /** Plain SSH, which a shared IPv4 address does not carry. */
  ssh: 22,
  /** In its place beside a dedicated IPv4 address, where scanners would find 22 and each knock would wake the Machine. */
  quietSsh: 41922,
  /** SSH inside TLS. Fly documents this on a shared address for ports other than 80 and 443. */
  tls: 8443,
  /** The same, for a network that lets only web traffic out. */
  firewalledTls: 443,
  /** No service is here. Fly accepts the connection all the same, so it tests an address and wakes nothing. */
  unused: 80,
} as const;

/** The port to dial for a public one. `VESSEL_FLY_PORTS=22:2022,443:2443` moves them, for a stand-in of Fly. */
export function dialledPort(port: number): number {
  const pairs = (process.env.VESSEL_FLY_PORTS ?? "").split(",").map((pair) => pair.split(":").map(Number));
  return pairs.find(([from]) => from === port)?.[1] || port;
}
