import { randomBytes } from "node:crypto";
import { answerGraphql } from "./graphql.ts";
import { NO_GUESTS } from "./machine.ts";
import { Refusal, refuse } from "./refusal.ts";
import { ROUTES } from "./routes.ts";
import { flySpecs } from "./specs.ts";

const LOGS = "GET /api/v1/apps/:app/logs";
const MATCHERS = [...Object.keys(ROUTES), LOGS, "POST /graphql"].map((route) => {
  const [method, path] = route.split(" ");
  const prefix = route in ROUTES ? "/v1" : "";
  return { route, pattern: new RegExp(`^${method} ${prefix}${path.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`) };
});

let addressesGiven = 0;

/** Loopback addresses at which nothing listens, for tests of the API alone. */
const NO_NETWORK = {
  async allocate(type) {
    const ip =
      type === "shared_v4" ? "127.9.0.1" : `127.9.${1 + (++addressesGiven >> 7)}.${1 + (addressesGiven % 128)}`;
    return type === "v6" ? `::ffff:${ip}` : ip;
  },
};

/** Fly's log has the proxy's lines among the guest's, and those go on after a boot has failed. */
function mixedLog({ log }) {
  const refused = "[PC01] instance refused connection. is your app listening on 0.0.0.0:2222?";
  return [...log, ...Array(30).fill(refused)].slice(-100);
}

/** Fly's state and its two APIs, as a function from a Request to a Response. */
export class Cloud {
  organizations = {
    "ada-lovelace": { name: "Ada Lovelace", type: "PERSONAL" },
    acme: { name: "Acme", type: "SHARED" },
    globex: { name: "Globex", type: "SHARED" },
  };
  regions = [
    { code: "ams", name: "Amsterdam, Netherlands", deprecated: false },
    { code: "fra", name: "Frankfurt, Germany", deprecated: false },
    { code: "iad", name: "Ashburn, Virginia (US)", deprecated: false },
    { code: "waw", name: "Warsaw, Poland", deprecated: true },
    { code: "bom", name: "Mumbai, India", deprecated: false, requiresPaidPlan: true },
  ];
  nearest = "ams";
  apps = new Map();
  /** What each token may do. Deleting an entry revokes the token. */
  tokens = new Map();
  /** Every request so far: `{ route, params, body, authorization, status }`. */
  requests = [];
  /** The requests that break Fly's specs. */
  violations = [];
  /** A new app answers this many requests with 404 or 401. */
  newAppHiddenFor = 2;
  /** An image that was just pushed is unknown to this many requests. */
  pushHiddenFor = 2;
  unknownImages = [];
  /** How long a Machine is `starting` or `replacing`. On Fly it is a second or two. */
  passageMs = 100;
  resumeMs = 0;
  persistsRootfs = true;
  suspends = true;
  machineQuota = Number.POSITIVE_INFINITY;
  /** Regions with no room for a volume. */
  fullRegions = [];
  /** This many new Machines find no room on their volume's host. */
  fullPlacements = 0;
  longestWaitMs = 60_000;
  limitsRates = true;
  /** May answer in Fly's place: `(call, carryOut) => Response | undefined`. */
  intercept = undefined;
  guests = NO_GUESTS;
  network = NO_NETWORK;
  token = this.addToken();
  #specs = flySpecs();
  #allowances = new Map();

  /** An `expired` token is still known, so the Machines API answers it with 403 and not with 401. */
  addToken({
    prefix = "fm2_",
    organizations = ["ada-lovelace"],
    email = "ada@example.com",
    apps = undefined,
    expired = false,
  } = {}) {
    const token = `${prefix}${randomBytes(24).toString("base64")}`;
    this.tokens.set(token, { organizations, email, apps, expired });
    return token;
  }

  addApp(name, { organization = "ada-lovelace", network = "default", hiddenFor = 0 } = {}) {
    const contents = { machines: [], volumes: [], deletedVolumes: [], addresses: [], secrets: {}, secretsVersion: 0 };
    this.apps.set(name, { name, organization, network, hiddenFor, lookUps: {}, ...contents });
    return this.apps.get(name);
  }

  async removeApp(app) {
    this.apps.delete(app.name);
    await Promise.all(app.machines.map((machine) => machine.destroy()));
    await Promise.all(app.volumes.map(({ id }) => this.guests.removeVolume(id)));
  }

  get machines() {
    return [...this.apps.values()].flatMap((app) => app.machines);
  }

  /** The only app, and the only Machine, for a test that makes one. */
  get app() {
    if (this.apps.size !== 1) throw new Error(`Fly has ${this.apps.size} apps, not one.`);
    return [...this.apps.values()][0];
  }

  get machine() {
    if (this.machines.length !== 1) throw new Error(`Fly has ${this.machines.length} Machines, not one.`);
    return this.machines[0];
  }

  sent(route) {
    return this.requests.filter((request) => request.route === route);
  }

  async handle(request) {
    const url = new URL(request.url);
    const text = await request.text();
    const line = `${request.method} ${url.pathname}`;
    const { route, pattern } = MATCHERS.find((matcher) => matcher.pattern.test(line)) ?? {};
    if (!route) {
      this.violations.push(`${line}: unknown to the stand-in`);
      return new Response("404 page not found\n", { status: 404 });
    }
    const named = Object.entries(pattern.exec(line).groups ?? {});
    const params = Object.fromEntries(named.map(([name, value]) => [name, decodeURIComponent(value)]));
    const body = text ? JSON.parse(text) : undefined;
    const call = { route, params, body, query: url.searchParams, authorization: request.headers.get("authorization") };
    this.requests.push(call);
    // The log's endpoint is in neither spec.
    const problems =
      route in ROUTES ? this.#specs?.rest(request.method, url, body) : body && this.#specs?.graphql(body.query);
    this.violations.push(...(problems ?? []).map((problem) => `${line}: ${problem}`));
    const carryOut = () => this.#answer(call, line);
    const response = (await this.intercept?.(call, carryOut)) ?? (await carryOut());
    call.status = response.status;
    return response;
  }

  async #answer(call, line) {
    const headers = { "fly-request-id": randomBytes(6).toString("hex") };
    try {
      const result = await this.#dispatch(call, line);
      return result instanceof Response ? result : Response.json(result, { headers });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return Response.json({ error: error.message, status: error.code }, { status: error.httpStatus, headers });
    }
  }

  #dispatch(call, line) {
    const grant = this.#grantOf(call);
    if (call.route === "POST /graphql") return answerGraphql(this, grant, call.body);
    if (!grant) refuse(401, "Authenticate: token validation error");
    if (grant.expired) refuse(403, "unauthorized");
    if (this.limitsRates) this.#spend(call.route, line);
    const app = call.params.app && (this.apps.get(call.params.app) ?? refuse(404, "app not found"));
    if (app && !grant.organizations.includes(app.organization)) refuse(403, "unauthorized");
    if (app?.hiddenFor > 0) refuse(app.hiddenFor-- % 2 ? 401 : 404, "app not found");
    const id = call.params.machine ?? call.query.get("instance");
    const machine = id && (app.machines.find((each) => each.id === id) ?? refuse(404, "machine not found"));
    if (call.route === LOGS) return { data: mixedLog(machine).map((message) => ({ attributes: { message } })) };
    return ROUTES[call.route]({ ...call, cloud: this, grant, app, machine });
  }

  /** Takes the header only in the form that Fly's own client sends. */
  #grantOf({ route, authorization }) {
    const [scheme, list = ""] = (authorization ?? "").split(" ");
    const parts = list.split(",");
    const macaroons = parts.filter((part) => /^fm(2|1r|1a)_/.test(part));
    if (scheme !== (macaroons.length > 0 ? "FlyV1" : "Bearer")) return undefined;
    if (route !== "POST /graphql" && macaroons.length > 0 && macaroons.length < parts.length) return undefined;
    return parts.map((part) => this.tokens.get(part)).find(Boolean);
  }

  #spend(route, action) {
    const [perSecond, burst] = route === "GET /apps/:app/machines/:machine" ? [5, 10] : [1, 3];
    const now = performance.now();
    const { left, at } = this.#allowances.get(action) ?? { left: burst, at: now };
    const allowance = Math.min(burst, left + ((now - at) / 1000) * perSecond);
    if (allowance < 1) refuse(429, "resource_exhausted: rate limit exceeded");
    this.#allowances.set(action, { left: allowance - 1, at: now });
  }
}
