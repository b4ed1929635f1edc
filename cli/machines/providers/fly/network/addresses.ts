import { isIPv6 } from "node:net";
import type { Environment } from "../../../../store/environments.ts";
import type { AddressType, FlyApp } from "../api/app.ts";
import { makeOnce } from "../api/once.ts";
import { together } from "../api/pacing.ts";
import type { Address } from "../api/replies.ts";
import { type Addresses, notesOf, saveNotes } from "../notes.ts";

/** Fly's list does not give the type. A private Flycast address has none here. */
function typeOf({ ip, shared }: Address): AddressType | undefined {
  if (isIPv6(ip)) return ip.toLowerCase().startsWith("fdaa:") ? undefined : "v6";
  return shared ? "shared_v4" : "v4";
}

/** The app's present addresses. Where the list has none of a family it may only be lagging, so the known one stays. */
export function currentAddresses(known: Addresses, listed: Address[]): Addresses {
  const pick = (type: AddressType): string | undefined => {
    const ips = listed.filter((address) => typeOf(address) === type).map(({ ip }) => ip);
    return ips.find((ip) => ip === known[type]) ?? ips[0];
  };
  const ipv4 = { shared_v4: pick("shared_v4"), v4: pick("v4") };
  return { ...known, ...((ipv4.shared_v4 || ipv4.v4) && ipv4), v6: pick("v6") ?? known.v6 };
}

export async function ensureAddresses(
  environment: Environment,
  app: FlyApp,
  types: AddressType[],
  resuming: boolean,
): Promise<void> {
  const allocate = async (type: AddressType): Promise<void> => {
    const { ip } = await makeOnce({
      find: async () => (await app.addresses()).filter((address) => typeOf(address) === type),
      make: () => app.allocateAddress(type),
      discard: (extra) => app.releaseAddress(extra.ip),
      idOf: (address) => address.ip,
      resuming,
      signal: app.client.options.signal,
    });
    saveNotes(environment, { addresses: { ...notesOf(environment)?.addresses, [type]: ip } });
  };
  await together(types.map(allocate));
}
