import * as z from "zod";
import { VesselError } from "../../../../core/errors.ts";
import { FlyClient } from "../api/client.ts";
import { query } from "../api/graphql.ts";
import { findCredentials } from "../auth/credentials.ts";

export interface Region {
  code: string;
  name: string;
}

export interface RegionChoices {
  nearest?: string;
  regions: Region[];
  /** Open only to a paid plan, so never offered or taken unasked. */
  paidOnly: Region[];
}

const BUILT_IN: Record<string, string> = {
  ams: "Amsterdam, Netherlands",
  arn: "Stockholm, Sweden",
  bom: "Mumbai, India",
  cdg: "Paris, France",
  dfw: "Dallas, Texas (US)",
  ewr: "Secaucus, New Jersey (US)",
  fra: "Frankfurt, Germany",
  gru: "São Paulo, Brazil",
  iad: "Ashburn, Virginia (US)",
  jnb: "Johannesburg, South Africa",
  lax: "Los Angeles, California (US)",
  lhr: "London, United Kingdom",
  nrt: "Tokyo, Japan",
  ord: "Chicago, Illinois (US)",
  sin: "Singapore",
  sjc: "San Jose, California (US)",
  syd: "Sydney, Australia",
  yyz: "Toronto, Canada",
};

/** The regions that Fly has closed, under the one that replaces them. */
const RETIRED: Record<string, string[]> = {
  dfw: ["atl", "den", "mia", "gdl", "qro"],
  ewr: ["bos"],
  lax: ["phx"],
  sjc: ["sea"],
  yyz: ["yul"],
  ams: ["waw"],
  cdg: ["mad"],
  fra: ["otp"],
  gru: ["bog", "gig", "scl", "eze"],
  sin: ["hkg"],
};

const FALLBACK_REGION = "iad";
const PATIENCE_MS = 5000;

const flag = z.boolean().nullish();
const rows = z
  .array(
    z.object({
      code: z.string(),
      name: z.string(),
      deprecated: flag,
      requiresPaidPlan: flag,
      requires_paid_plan: flag,
    }),
  )
  .min(1);
type Listing = { nearest?: string | null; regions: z.infer<typeof rows> };

const graphqlReply = z
  .object({ nearestRegion: z.object({ code: z.string() }), platform: z.object({ regions: rows }) })
  .transform(({ nearestRegion, platform }) => ({ nearest: nearestRegion.code, regions: platform.regions }));

// Fly's documents and its client disagree on the case of these two keys.
const restReply = z
  .record(z.string(), z.unknown())
  .transform((body): unknown => ({ nearest: body.nearest ?? body.Nearest, regions: body.regions ?? body.Regions }))
  .pipe(z.object({ nearest: z.string().nullish(), regions: rows }));

function successorOf(code: string): string | undefined {
  return Object.keys(RETIRED).find((successor) => RETIRED[successor]?.includes(code));
}

async function fetchListing(signal?: AbortSignal): Promise<Listing> {
  const client = new FlyClient(await findCredentials().catch(() => undefined), {
    signal,
    timeoutMs: PATIENCE_MS,
    retries: 0,
  });
  const action = "list its regions";
  const document =
    "query Regions { nearestRegion { code } platform { regions { code name deprecated requiresPaidPlan } } }";
  return query(client, { action, document, reply: graphqlReply })
    .catch(() => client.rest("GET", "/platform/regions", { action, reply: restReply }))
    .catch(() => {
      signal?.throwIfAborted();
      return { regions: Object.entries(BUILT_IN).map(([code, name]) => ({ code, name })) };
    });
}

/** The open regions and the nearest of them: from GraphQL, or else the Machines API, or else a built-in list. */
export async function regionChoices(signal?: AbortSignal): Promise<RegionChoices> {
  const listing = await fetchListing(signal);
  const open = (paid: boolean): Region[] =>
    listing.regions
      .filter(
        (row) =>
          !(row.deprecated ?? successorOf(row.code)) &&
          Boolean(row.requiresPaidPlan ?? row.requires_paid_plan) === paid,
      )
      .map(({ code, name }) => ({ code, name }))
      .sort((a, b) => a.code.localeCompare(b.code));
  const regions = open(false);
  // The nearest edge can be in a region that no longer takes Machines.
  const nearest = [listing.nearest, successorOf(listing.nearest ?? "")].find((code) =>
    regions.some((region) => region.code === code),
  );
  return { nearest: nearest ?? undefined, regions, paidOnly: open(true) };
}

/** The region that was asked for, or else the nearest. */
export function pickRegion({ nearest, regions, paidOnly }: RegionChoices, wanted: string | undefined): Region {
  const code = wanted?.trim().toLowerCase() || nearest || FALLBACK_REGION;
  const found = [...regions, ...paidOnly].find((region) => region.code === code);
  if (found) return found;
  const successor = successorOf(code);
  if (successor) throw new VesselError(`Fly has retired the region ${code}.`, `Use ${successor}, which replaces it.`);
  throw new VesselError(`Fly has no open region "${code}".`, `Use one of: ${regions.map((r) => r.code).join(", ")}.`);
}
