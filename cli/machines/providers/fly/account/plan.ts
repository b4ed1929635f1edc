import type { TaskContext } from "../../../../core/events.ts";
import type { Estimate, MachineSpec } from "../../contract.ts";
import { MACHINE_HOME } from "../../machine.ts";
import type { FlyClient } from "../api/client.ts";
import { openClient } from "../api/connect.ts";
import { clock, together } from "../api/pacing.ts";
import { type Account, billedOrganization, fetchAccount, type Organization } from "./account.ts";
import { pickRegion, type Region, type RegionChoices, regionChoices } from "./regions.ts";
import { costOf, DEDICATED_IPV4_PRICE, describeGrowth, formatMemory, guestFor, sizeName } from "./sizes.ts";

export interface Plan {
  organization: Organization;
  region: Region;
}

const KEEP_MS = 60_000;
let lookedUp: { key: string; at: number; answers: Promise<[Account, RegionChoices]> } | undefined;

/** Who pays, and where the machine goes. An estimate, its `create` and all members of a fleet share one look-up. */
export async function planFor(client: FlyClient, spec: MachineSpec): Promise<Plan> {
  const key = client.credentials?.token.reveal() ?? "";
  if (lookedUp?.key !== key || clock.now() - lookedUp.at > KEEP_MS) {
    lookedUp = {
      key,
      at: clock.now(),
      answers: together([fetchAccount(client), regionChoices(client.options.signal)]),
    };
  }
  const [account, regions] = await lookedUp.answers.catch((error) => {
    lookedUp = undefined;
    throw error;
  });
  return { organization: billedOrganization(client, account), region: pickRegion(regions, spec.region) };
}

export async function estimate(spec: MachineSpec, { signal }: TaskContext): Promise<Estimate> {
  const guest = guestFor(spec);
  const { organization, region } = await planFor(await openClient({ signal }), spec);
  return {
    resources: [
      `A Fly app on a network of its own, billed to ${organization.name} (${organization.slug})`,
      `A ${sizeName(guest)} machine with ${formatMemory(guest.memory_mb)} of memory in ${region.code} (${region.name})`,
      ...(spec.volumeGb === false
        ? []
        : [`A ${spec.volumeGb} GB volume for ${MACHINE_HOME}, which ${describeGrowth(spec.volumeGb)}`]),
      spec.dedicatedIpv4
        ? `An IPv6 address (free) and a dedicated IPv4 address ($${DEDICATED_IPV4_PRICE} a month)`
        : "An IPv6 address and a shared IPv4 address (both free)",
    ],
    cost: costOf(spec, region.code),
  };
}
