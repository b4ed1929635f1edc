import { buildSchema, GraphQLError, graphql } from "graphql";

// Only what vessel asks for. Queries are also validated against Fly's whole schema, in specs.ts.
const schema = buildSchema(`
  type Region { code: String!, name: String!, deprecated: Boolean!, requiresPaidPlan: Boolean }
  type Platform { regions: [Region!]! }
  type Viewer { email: String! }
  type Organization { slug: String!, rawSlug: String!, name: String!, type: String! }
  type PageInfo { hasNextPage: Boolean!, endCursor: String }
  type Organizations { nodes: [Organization], pageInfo: PageInfo! }
  type Query {
    viewer: Viewer!
    organizations(first: Int, after: String): Organizations!
    nearestRegion: Region!
    platform: Platform!
  }
`);

// Small, so that a client which does not page is found out.
const PAGE_SIZE = 2;

/** As on Fly, a bad token is an error under HTTP 200. */
export function answerGraphql(cloud, grant, { query, variables }) {
  const signedIn = (resolve) => (args) => {
    if (grant) return resolve(args);
    throw new GraphQLError("You must be authenticated to view this.", { extensions: { code: "UNAUTHORIZED" } });
  };
  const rootValue = {
    viewer: signedIn(() => ({ email: grant.email })),
    organizations: signedIn(({ after }) => {
      const start = Number(after ?? 0);
      const nodes = grant.organizations.slice(start, start + PAGE_SIZE).map((slug) => {
        const { name, type } = cloud.organizations[slug];
        return { slug: type === "PERSONAL" ? "personal" : slug, rawSlug: slug, name, type };
      });
      const hasNextPage = start + PAGE_SIZE < grant.organizations.length;
      return { nodes: [...nodes, null], pageInfo: { hasNextPage, endCursor: String(start + PAGE_SIZE) } };
    }),
    nearestRegion: () => cloud.regions.find(({ code }) => code === cloud.nearest),
    platform: signedIn(() => ({ regions: cloud.regions })),
  };
  return graphql({ schema, source: query, variableValues: variables, rootValue });
}
