// Proposes `compose` or `databases`, and decides whose migrations are safe to run.
import { traitsOf } from "../../store/providers.ts";
import type { Variables } from "../compose/variables.ts";
import type { DatabaseKind } from "../config.ts";
import type { PlanNote } from "../notes.ts";
import { envOf, exampleEnvOf } from "../stacks/read/env-files.ts";
import { textsAt } from "../stacks/read/shapes.ts";
import { listedTools, numbersIn, shortened } from "../stacks/read/versions.ts";
import type { DatabaseUse } from "../stacks/stack.ts";
import { type Backing, type ComposeOffer, composeOffer } from "./compose.ts";
import { distantUse, isElsewhere, isLoopback, usesIn, usesOf } from "./database-uses.ts";
import { itemsOf, type Proposal, type Settled } from "./proposal.ts";
import type { PlacedPart, Survey } from "./survey.ts";

const family = (kind: DatabaseKind | undefined): string | undefined => (kind === "mariadb" ? "mysql" : kind);
const isSql = (kind: DatabaseKind | undefined): boolean => kind === "postgres" || family(kind) === "mysql";

/** Of several databases that a compose file offers as alternatives, those that the app uses. */
function wantedOf(
  { backing, isSail }: ComposeOffer,
  parts: PlacedPart[],
  uses: DatabaseUse[],
  distant: boolean,
): Backing[] {
  const isUsed = ({ kind }: Backing): boolean =>
    kind !== undefined && uses.some((use) => family(use.kind) === family(kind));
  if (parts.some(({ embeddedDatabase }) => embeddedDatabase) && !isSail) return backing.filter(isUsed);
  return backing.filter(
    (service) => !isSql(service.kind) || isUsed(service) || !(distant || uses.some(({ kind }) => isSql(kind))),
  );
}

/** Where the app's settings say nothing of a service, these lead it there with the service's own account. */
function variablesFor(
  { kind, name, environment: own }: Backing,
  { isSail }: ComposeOffer,
  uses: DatabaseUse[],
): Variables {
  if (!isSql(kind)) return {};
  if (isSail) return { DB_CONNECTION: kind === "postgres" ? "pgsql" : String(kind), DB_HOST: name };
  if (kind !== "postgres" || own.POSTGRES_PASSWORD_FILE) return {};
  const user = own.POSTGRES_USER || "postgres";
  const account = [user, own.POSTGRES_PASSWORD ?? ""].map(encodeURIComponent).join(":");
  const hasOwnNames = uses.some(({ env }) => /:\d+$/.test(env?.DATABASE_URL ?? ""));
  return { DATABASE_URL: `postgresql://${account}@localhost:5432${hasOwnNames ? "" : `/${own.POSTGRES_DB || user}`}` };
}

function fromCompose(survey: Survey, offer: ComposeOffer, wanted: Backing[], uses: DatabaseUse[]): Proposal["draft"] {
  const known: Variables = Object.assign({}, ...[survey.root, ...survey.parts.map(({ folder }) => folder)].map(envOf));
  const isLed = usesIn({ ...known, ...offer.forApp }, "").some(({ kind }) => kind !== "redis");
  const leading = (offer.isSail ? survey.root.has(".env") : isLed || survey.root.has(".env"))
    ? []
    : wanted.map((service) => variablesFor(service, offer, uses));
  // The compose file knows its own services better than an example does, but the user's own .env has the last word.
  const example = exampleEnvOf(survey.root);
  const forApp = Object.entries(offer.forApp).filter(([name]) => !(name in known) || name in example);
  return {
    compose: {
      file: offer.files.length === 1 ? offer.files[0] : offer.files,
      services: wanted.map(({ name }) => name),
    },
    env: Object.assign({}, offer.forCompose, Object.fromEntries(forApp), ...leading),
  };
}

/** `databases`, for the uses that no compose service meets. */
function fromUses({ root }: Survey, uses: DatabaseUse[], offer: ComposeOffer | undefined): Proposal {
  const kinds = uses.flatMap(({ kind }, index) =>
    kind && uses.findIndex((use) => family(use.kind) === family(kind)) === index ? [kind] : [],
  );
  const databases = kinds.map((kind) => {
    const listed = numbersIn(listedTools(root).get(kind));
    const version =
      offer?.backing.find((service) => service.kind === kind)?.version ?? (listed && shortened(listed, 1));
    return version ? `${kind}:${version}` : kind;
  });
  // A URL from an example may name the host of a compose file, or a port of the author's own.
  const onMachine = (value: string): string =>
    value.replace(/^([\w+]+:\/\/(?:.*@)?)[\w.-]+(?::(?!5432|3306|27017)\d+)?(?=[:/]|$)/, "$1localhost");
  const env = Object.fromEntries(
    [...uses]
      .reverse()
      .flatMap((use) => Object.entries(use.env ?? {}))
      .map(([name, value]) => [name, value.includes("://") && !value.includes("@127.") ? onMachine(value) : value]),
  );
  const astray = uses.find(
    ({ kind, host, env }) =>
      kind &&
      !isLoopback(host) &&
      host !== family(kind) &&
      !Object.values(env ?? {}).some((value) => value.includes("://")),
  );
  const notes: PlanNote[] = astray
    ? [
        {
          level: "warning",
          message: `${astray.source} looks for ${astray.kind} at ${astray.host}. On the machine it is at localhost, so change that.`,
        },
      ]
    : [];
  if (env.DATABASE_URL?.startsWith("postgis")) {
    notes.push({
      level: "warning",
      message: "The app asks for PostGIS, which `databases` lacks. Run a postgis/postgis image with `compose`.",
    });
  }
  return { draft: { databases, env }, notes };
}

export interface DatabaseProposal extends Proposal {
  /** The parts whose database is known to be on the machine. */
  migratable: PlacedPart[];
}

export function proposeDatabases(survey: Survey, settled: Settled): DatabaseProposal {
  const { root, parts } = survey;
  const given = settled.draft;
  const offer = composeOffer(root);
  const hosts = [...(offer?.hosts ?? []), ...textsAt(given.compose, "services")];
  const secret = itemsOf(given.secrets).find((name) => /DATABASE|^DB_|^PGHOST/.test(name));
  const notes: PlanNote[] = [];
  const byHand = ({ migrate = [] }: PlacedPart): string =>
    migrate.length > 0 ? ` No migration runs by itself: when you mean to, run \`${migrate[0]?.line}\`.` : "";

  const near = parts.filter((part) => {
    const distant = distantUse(part, given.env ?? {}, hosts);
    const where = distant
      ? `${distant.source} names a database at ${distant.host}, which is not on the machine.`
      : secret && `${secret} may name a database that is not on the machine.`;
    if (where) notes.push({ level: "warning", message: where + byHand(part) });
    return !where;
  });
  const uses = parts.flatMap((part) =>
    usesOf(part).filter(({ kind, host }) => !isElsewhere(host, hosts) && (kind === "redis" || near.includes(part))),
  );
  const withoutServer = near.filter((part) => usesOf(part).every(({ kind }) => kind === "redis"));
  if (given.compose || given.databases) return { draft: {}, notes, migratable: near };

  const offered = offer ? wantedOf(offer, parts, uses, near.length < parts.length) : [];
  const wanted = offer?.obstacle ? [] : offered;
  if (offer?.obstacle && offered.length > 0) {
    notes.push({ level: "info", message: `The plan does not use ${offer.files[0]}, since ${offer.obstacle}.` });
    uses.push(...offered.flatMap(({ kind }) => (kind ? [{ kind, source: offer.files[0] ?? "" }] : [])));
  } else if (offer && offer.backing.length > 0 && offered.length === 0) {
    const names = offer.backing.map(({ name }) => name).join(", ");
    notes.push({
      level: "info",
      message: `As it is set up, the app needs no service of ${offer.files[0]} (${names}). \`compose\` in vessel.yml would start them.`,
    });
  }
  const unmet = uses.filter(
    ({ kind }) =>
      !wanted.some((service) =>
        kind ? family(service.kind) === family(kind) : !service.kind && /sql|cockroach/.test(service.image ?? ""),
      ),
  );
  const foreign = unmet.find(({ kind }) => !kind && !uses.some((use) => isSql(use.kind)));
  if (foreign)
    notes.push({
      level: "blocker",
      message: `${foreign.source} names a database that vessel cannot set up. Run it with \`compose\`, or point the app at another.`,
    });

  const composed = offer && wanted.length > 0 ? fromCompose(survey, offer, wanted, uses) : {};
  const plain = fromUses(survey, unmet, offer);
  const names = [...wanted.map(({ name }) => name), ...itemsOf(plain.draft.databases)];
  if ((!traitsOf(settled).bootsImage || settled.dockerUnapproved) && names.length > 0) {
    // There, localhost may well be a database that the user cares about.
    const keys = [composed.compose && "`compose`", itemsOf(plain.draft.databases).length > 0 && "`databases`"]
      .filter(Boolean)
      .join(" and ");
    const step =
      near
        .filter((part) => !withoutServer.includes(part))
        .map(byHand)
        .find(Boolean) ?? "";
    notes.push({
      level: "warning",
      message: `The app needs ${names.join(" and ")}. Run that yourself, or add ${keys} to vessel.yml ${settled.dockerUnapproved ? "and approve it with --trust, as `vessel init --trust` would have" : "if there is Docker"}.${step}`,
    });
    return { draft: {}, notes, migratable: withoutServer };
  }
  const draft = { ...composed, databases: plain.draft.databases, env: { ...plain.draft.env, ...composed.env } };
  return { draft, notes: [...notes, ...plain.notes], migratable: foreign ? withoutServer : near };
}
