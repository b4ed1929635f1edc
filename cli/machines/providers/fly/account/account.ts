import * as z from "zod";
import { UsageError, VesselError } from "../../../../core/errors.ts";
import { readAccount } from "../../../../store/credentials.ts";
import type { FlyClient } from "../api/client.ts";
import { FlyError, hasStatus, isTokenRefused } from "../api/errors.ts";
import { query } from "../api/graphql.ts";
import { organizationFromEnvironment } from "../auth/credentials.ts";
import { HOW_TO_GET_A_TOKEN } from "../auth/token.ts";

export interface Organization {
  /** Unlike `personal`, this means the same organization under anyone's token. */
  slug: string;
  name: string;
  personal: boolean;
}

export interface Account {
  /** Left out for a token that is not a person's, and where only the Machines API answered, which gives a hash. */
  email?: string;
  organizations: Organization[];
}

const MOST_PAGES = 20;

const ACCOUNT = `query Account($after: String) {
  viewer { email }
  organizations(first: 100, after: $after) {
    nodes { slug rawSlug name type }
    pageInfo { hasNextPage endCursor }
  }
}`;

const accountReply = z.object({
  viewer: z.object({ email: z.string() }),
  organizations: z.object({
    nodes: z.array(z.object({ slug: z.string(), rawSlug: z.string(), name: z.string(), type: z.string() }).nullable()),
    pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullish() }),
  }),
});

const tokensReply = z.object({
  tokens: z.array(
    z.object({
      org_slug: z.string(),
      organization: z.string().nullish(),
      apps: z.array(z.string()).nullish(),
    }),
  ),
});

async function accountByGraphql(client: FlyClient): Promise<Account> {
  const account: Account = { organizations: [] };
  let after: string | undefined;
  for (let page = 0; page < MOST_PAGES; page++) {
    const request = { action: "check the token", document: ACCOUNT, variables: { after }, reply: accountReply };
    const { viewer, organizations } = await query(client, request);
    account.email = viewer.email;
    for (const node of organizations.nodes) {
      if (!node) continue;
      account.organizations.push({
        slug: node.rawSlug || node.slug,
        name: node.name,
        personal: node.type === "PERSONAL",
      });
    }
    after = organizations.pageInfo.endCursor ?? undefined;
    if (!organizations.pageInfo.hasNextPage || !after) break;
  }
  return account;
}

function accountOf({ tokens }: z.infer<typeof tokensReply>): Account {
  const organizations = tokens.map(({ org_slug: slug, organization }) => ({
    slug,
    name: organization || slug,
    personal: slug === "personal",
  }));
  return {
    organizations: [...new Map(organizations.map((each) => [each.slug, each])).values()],
  };
}

/** Checks the token, and finds whose it is. GraphQL may change without notice, so the Machines API backs it up. */
export async function fetchAccount(client: FlyClient): Promise<Account> {
  const [graphql, rest] = await Promise.allSettled([
    accountByGraphql(client),
    client.rest("GET", "/tokens/current", { action: "check the token", reply: tokensReply }),
  ]);
  const token = `The Fly token ${client.credentials?.token.origin}`;
  const scopes = rest.status === "fulfilled" ? rest.value.tokens : [];
  if (scopes.length > 0 && scopes.every(({ apps }) => apps?.length)) {
    throw new VesselError(`${token} is a deploy token for one app, and cannot create others.`, HOW_TO_GET_A_TOKEN);
  }
  // A stale login still passes GraphQL, on its user token, while the Machines API refuses its macaroons.
  if (rest.status === "rejected" && isTokenRefused(rest.reason) && client.credentials?.token.isLogin) throw rest.reason;
  const accounts = [
    ...(graphql.status === "fulfilled" ? [graphql.value] : []),
    ...(rest.status === "fulfilled" ? [accountOf(rest.value)] : []),
  ];
  const account = accounts.find(({ organizations }) => organizations.length > 0);
  if (account) return { ...account, email: account.email?.endsWith("@tokens.fly.io") ? undefined : account.email };
  if (accounts.length > 0) throw new VesselError(`${token} belongs to no organization.`, HOW_TO_GET_A_TOKEN);
  const errors = [graphql, rest].flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
  throw errors.find((error) => hasStatus(error, 401)) ?? errors.find((error) => error instanceof FlyError) ?? errors[0];
}

function named({ organizations }: Account, wanted: string | undefined): Organization | undefined {
  const slug = wanted?.trim().toLowerCase();
  return (
    organizations.find((each) => each.slug.toLowerCase() === slug) ??
    organizations.find((each) => each.personal && slug === "personal")
  );
}

export function slugsOf({ organizations }: Account): string {
  return organizations.map(({ slug }) => slug).join(", ");
}

export function requireOrganization(account: Account, slug: string): Organization {
  const found = named(account, slug);
  if (found) return found;
  throw new UsageError(
    `This Fly token does not cover an organization "${slug}".`,
    `Name one of these with \`vessel auth --org SLUG\` or FLY_ORG: ${slugsOf(account)}.`,
  );
}

/** The organization that the user chose before, where the token still covers it. */
export function rememberedOrganization(client: FlyClient, account: Account): Organization | undefined {
  return named(account, readAccount("fly")?.organization) ?? named(account, client.credentials?.organization);
}

/** Who pays. Of several organizations, a shared one is never picked for the user. */
export function billedOrganization(client: FlyClient, account: Account): Organization {
  const wanted = organizationFromEnvironment();
  if (wanted) return requireOrganization(account, wanted);
  const { organizations } = account;
  const found =
    rememberedOrganization(client, account) ??
    organizations.find((each) => each.personal || organizations.length === 1);
  if (found) return found;
  throw new UsageError(
    `This Fly token covers several shared organizations, and vessel will not guess which pays: ${slugsOf(account)}.`,
    "Run `vessel auth --org SLUG`, or set FLY_ORG.",
  );
}
