import { readFileSync, readlinkSync } from "node:fs";
import type { Endpoint } from "../../../project/config.ts";
import type { Link } from "../../../ssh/link.ts";
import listening from "../../../ssh/scripts/ports/listening.sh";
import network from "../../../ssh/scripts/ports/network.sh";

const LISTEN = "0A";
// Every address, 127.0.0.1 and ::1 (also as a mapped IPv4 address): what `localhost` can reach.
const REACHABLE = /^(0+|0100007F|0{24}01000000|0{16}FFFF00000100007F)$/;

/** The ports that `uid` listens on, from the text of /proc/net/tcp and tcp6. */
function parseListening(table: string, uid: string): Set<number> {
  const ports = table.split("\n").flatMap((line) => {
    const [, address = "", , state, , , , owner] = line.trim().split(/\s+/);
    const [host = "", port = ""] = address.split(":");
    return state === LISTEN && owner === uid && REACHABLE.test(host) ? [Number.parseInt(port, 16)] : [];
  });
  return new Set(ports);
}

function ownNetwork(): string | undefined {
  try {
    return `${readFileSync("/proc/sys/kernel/random/boot_id", "utf8")}${readlinkSync("/proc/self/ns/net")}`;
  } catch {
    return undefined;
  }
}

const sharing = new WeakMap<Link, boolean>();

/** None if the other end turns out to use this very network, where its ports are local and ours would look like its. */
export async function listeningPorts(link: Link): Promise<Set<number>> {
  if (!sharing.has(link)) {
    const { output } = await link.shell.run(network);
    sharing.set(link, output.trim() === ownNetwork());
  }
  if (sharing.get(link)) return new Set();
  const { output } = await link.shell.run(listening);
  return parseListening(output, link.facts.uid);
}

/** False only if the machine lists its listeners, and none of anybody's is on that port. */
export async function mayListenOn(link: Link, endpoint: Endpoint): Promise<boolean> {
  if (typeof endpoint !== "number" || link.facts.system !== "Linux") return true;
  const { output } = await link.shell.run(listening);
  return output === "" || output.includes(`:${endpoint.toString(16).toUpperCase().padStart(4, "0")} `);
}
