import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { billedOrganization, fetchAccount } from "../../cli/machines/providers/fly/account/account.ts";
import { FlyApp } from "../../cli/machines/providers/fly/api/app.ts";
import { openClient } from "../../cli/machines/providers/fly/api/connect.ts";
import { findCredentials } from "../../cli/machines/providers/fly/auth/credentials.ts";
import { Token } from "../../cli/machines/providers/fly/auth/token.ts";
import { regionChoices } from "../../cli/machines/providers/fly/choices.ts";
import { newAppName } from "../../cli/machines/providers/fly/notes.ts";
import { saveAccount } from "../../cli/store/credentials.ts";
import { tempFolder } from "../support/files.ts";
import { errorReply, inject, mockFly } from "../support/fly/mock.ts";
import { haveSpecs } from "../support/fly/specs.ts";

let fly: object;
let waits: number[];
mockFly((cloud, slept) => {
  fly = cloud;
  waits = slept;
  fly.addApp("shop");
});

const app = async (name = "shop") => new FlyApp(await openClient(), name);
const flyctlConfig = () => join(process.env.FLY_CONFIG_DIR, "config.yml");
const graphqlError = (code) => Response.json({ data: null, errors: [{ message: "no", extensions: { code } }] });

describe("tokens", () => {
  test.each([
    ["fo1_user", "Bearer fo1_user", "Bearer fo1_user"],
    ["FlyV1 fm2_a,fm2_b", "FlyV1 fm2_a,fm2_b", "FlyV1 fm2_a,fm2_b"],
    ["bearer FLYV1  fm1r_a , fm1a_b\r\n", "FlyV1 fm1r_a,fm1a_b", "FlyV1 fm1r_a,fm1a_b"],
    ["fo1_user,fm2_a", "FlyV1 fm2_a", "FlyV1 fm2_a,fo1_user"],
    ['"FlyV1 fm2_a=="', "FlyV1 fm2_a==", "FlyV1 fm2_a=="],
  ])("%j gives each API its header", (text, rest, graphql) => {
    const token = new Token(text, "given");
    expect([token.authorization("rest"), token.authorization("graphql")]).toEqual([rest, graphql]);
  });

  test.each(["", "FlyV1", " , ", "fm2_half\nfm2_other", "fm2_é"])("%j is refused without being quoted", (text) => {
    expect(() => new Token(text, "given")).toThrow(/^The Fly token given (is empty|has a space)[^_]*$/);
  });

  test("an error shows no token and no secret, even when Fly quotes them", async () => {
    inject(fly, "POST /apps/:app/secrets", (_, call) => errorReply(400, `${call.authorization} ${call.body.values.A}`));
    const shop = await app();
    const error = await shop.setSecrets({ A: "hunter2" }).catch((thrown) => thrown);
    expect(error.message).toBe("Fly could not store the secrets: FlyV1 [token] [secret].");
    const printed = inspect([error, shop], { depth: 9, showHidden: true });
    expect([printed.includes(fly.token), printed.includes("hunter2")]).toEqual([false, false]);
  });

  test("the environment comes first, then vessel's own, flyctl's and the Go Vessel's", async () => {
    const found = async () => (await findCredentials())?.token.reveal();
    vi.stubEnv("FLY_API_TOKEN", " ");
    expect(await found()).toBeUndefined();
    writeFileSync(join(process.env.VESSEL_HOME, "config.yml"), "access_token: go\norg: acme\n");
    expect(await findCredentials()).toMatchObject({ source: "go-vessel", organization: "acme" });
    writeFileSync(flyctlConfig(), "access_token: flyctl\n");
    expect(await found()).toBe("flyctl");
    saveAccount("fly", { token: "stored", organization: "acme" });
    expect(await found()).toBe("stored");
    vi.stubEnv("FLY_API_TOKEN", "api");
    expect(await found()).toBe("api");
    vi.stubEnv("FLY_ACCESS_TOKEN", "access");
    expect(await found()).toBe("access");
  });

  const config = "last_login: 2026-01-02T03:04:05Z\naccess_token: fm2_a/b+c=,fo1_d\nwire_guard_state:\n  acme: {}\n";
  test.each([
    ["a byte-order mark and CRLF", `\uFEFF${config.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\uFEFF${config}`, "utf16le")],
    ["capitals and stray spaces", config.replace("access_token: ", "Access_Token :   ").replaceAll("\n", "  \n")],
  ])("flyctl's config is read when saved with %s", async (_, saved) => {
    vi.stubEnv("FLY_API_TOKEN", undefined);
    writeFileSync(flyctlConfig(), saved);
    expect((await findCredentials()).token.reveal()).toBe("fm2_a/b+c=,fo1_d");
  });

  test.each([401, 403])(
    "a login that is refused with %i is renewed by flyctl, and the call goes through",
    async (code) => {
      // flyctl is run once a minute at most.
      vi.spyOn(Date, "now").mockReturnValue(Date.now() + code * 60_000);
      const stale = code === 401 ? "fm2_stale" : fly.addToken({ expired: true });
      const bin = tempFolder();
      const script = `#!/bin/sh\n[ "$*" = "auth whoami" ] && echo "access_token: ${fly.token},fo1_me" > "$FLY_CONFIG_DIR/config.yml"\n`;
      writeFileSync(join(bin, "flyctl"), script, { mode: 0o755 });
      writeFileSync(flyctlConfig(), `access_token: ${stale},fo1_me\n`);
      vi.stubEnv("PATH", bin);
      vi.stubEnv("FLY_API_TOKEN", undefined);
      expect(await (await app()).get()).toMatchObject({ name: "shop" });
      expect(fly.requests.map(({ status }) => status)).toEqual([code, 200]);
    },
  );
});

describe("requests", () => {
  test("a read is repeated after a reset, a 502 and a reply that is not JSON", async () => {
    const faults = [Response.error(), errorReply(502), new Response("<html>")];
    inject(fly, "GET /apps/:app", () => faults.shift(), 3);
    expect(await (await app()).get()).toMatchObject({ name: "shop" });
  });

  test("a lasting failure ends, with Fly's words and its request id", async () => {
    inject(fly, "GET /apps/:app", () => errorReply(503, "down", {}, { "fly-request-id": "01ABC" }), Infinity);
    await expect((await app()).get()).rejects.toThrow("Fly could not find the app shop: down (request 01ABC).");
    expect(fly.requests).toHaveLength(4);
  });

  test("a 429 is waited out, for as long as Retry-After asks, even by a call that makes something", async () => {
    inject(fly, "POST /apps/:app/ip_assignments", () => errorReply(429, "slow", {}, { "retry-after": "7" }));
    await (await app()).allocateAddress("v4");
    expect(waits).toEqual([7000]);
    expect(fly.app.addresses).toHaveLength(1);
  });

  test("a call that makes something is not repeated blindly", async () => {
    inject(fly, "POST /apps/:app/ip_assignments", () => errorReply(502));
    await expect((await app()).allocateAddress("v4")).rejects.toThrow("could not allocate a dedicated IPv4");
    expect(fly.requests).toHaveLength(1);
  });

  test("separate clients share one allowance for an action, and another action has its own", async () => {
    const apps = await Promise.all(Array.from({ length: 5 }, () => app()));
    await Promise.all([...apps.map((each) => each.get()), apps[0].volumes()]);
    expect(waits).toEqual([1100, 2200]);
  });

  test("a name stays one segment of the path", async () => {
    await expect((await app("shop/machines?x=#")).get()).rejects.toThrow("app not found");
    expect(fly.requests[0].params).toEqual({ app: "shop/machines?x=#" });
  });

  test("any project name gives an app name that Fly accepts", () => {
    const valid = (name) => /^(?=.{1,62}$)vessel(-[a-z0-9]+)+$/.test(newAppName(name));
    fc.assert(
      fc.property(fc.oneof(fc.string({ unit: "grapheme" }), fc.string({ maxLength: 99, size: "max" })), valid),
      { seed: 1 },
    );
    expect(newAppName("Café Shop")).toMatch(/^vessel-cafe-shop-[0-9a-f]{8}$/);
  });

  test.skipIf(!haveSpecs)("the stand-in notices a request that breaks either spec", async () => {
    const post = (path, body) => fetch(`http://127.0.0.1:9${path}`, { method: "POST", body: JSON.stringify(body) });
    await post("/v1/apps/shop/machines", { config: { restart: { polcy: "no" } } });
    await post("/graphql", { query: "{ viewer { emial } }" });
    expect(fly.violations.splice(0)).toEqual([expect.stringContaining("polcy"), expect.stringContaining("emial")]);
  });
});

describe("the account", () => {
  const useToken = (grant) => vi.stubEnv("FLY_API_TOKEN", fly.addToken(grant));
  const billed = async () => {
    const client = await openClient();
    return billedOrganization(client, await fetchAccount(client)).slug;
  };

  test("of several organizations, on several pages, the personal one pays unless another was chosen", async () => {
    useToken({ prefix: "fo1_", organizations: ["acme", "globex", "ada-lovelace"] });
    expect(await billed()).toBe("ada-lovelace");
    saveAccount("fly", { organization: "globex" });
    expect(await billed()).toBe("globex");
    vi.stubEnv("FLY_ORG", "ACME");
    expect(await billed()).toBe("acme");
    vi.stubEnv("FLY_ORG", "initech");
    await expect(billed()).rejects.toThrow('does not cover an organization "initech"');
  });

  test("one of several shared organizations is never guessed", async () => {
    useToken({ organizations: ["acme", "globex"] });
    await expect(billed()).rejects.toThrow("will not guess which pays: acme, globex");
  });

  test("an error under HTTP 200 is an error, and the Machines API stands in for GraphQL", async () => {
    useToken({ organizations: ["acme"] });
    const fault = inject(fly, "POST /graphql", () => graphqlError("MAINTENANCE"), Infinity);
    expect(await billed()).toBe("acme");
    expect(fault.hits).toBe(4);
  });

  test("GraphQL's UNAUTHORIZED alone is enough to say how to get a lasting token", async () => {
    vi.stubEnv("FLY_API_TOKEN", "fm2_expired");
    inject(fly, "GET /tokens/current", () => new Response("404 page not found", { status: 404 }));
    await expect(billed()).rejects.toMatchObject({
      message: expect.stringContaining("Fly refused the token in FLY_API_TOKEN"),
      remedy: expect.stringContaining("fly tokens create org"),
    });
  });

  test("a deploy token is turned away before it fails halfway", async () => {
    useToken({ apps: ["shop"] });
    await expect(billed()).rejects.toThrow("is a deploy token for one app");
  });
});

describe("regions", () => {
  const codes = ({ nearest, regions }) => [nearest, regions.map(({ code }) => code).join()];

  test("come from GraphQL, less the retired, whose successor is then the nearest", async () => {
    fly.nearest = "waw";
    expect(codes(await regionChoices())).toEqual(["ams", "ams,fra,iad"]);
    expect(fly.requests.map(({ route }) => route)).toEqual(["POST /graphql"]);
  });

  test.each([
    ["regions", "nearest"],
    ["Regions", "Nearest"],
  ])("come from REST, as %s and %s, when GraphQL fails", async (list, nearest) => {
    inject(fly, "POST /graphql", () => graphqlError("INVALID"));
    inject(fly, "GET /platform/regions", () => Response.json({ [list]: fly.regions, [nearest]: "fra" }));
    expect(codes(await regionChoices())).toEqual(["fra", "ams,fra,iad"]);
  });

  test("come from the built-in list when both fail", async () => {
    fly.intercept = () => Response.error();
    expect(codes(await regionChoices())).toEqual([undefined, expect.stringContaining("lax,lhr,nrt")]);
  });
});
