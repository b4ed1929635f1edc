import { existsSync } from "node:fs";
import { join } from "node:path";
import { VesselError } from "../../../../core/errors.ts";
import { readAccount } from "../../../../store/credentials.ts";
import { vesselHome } from "../../../../store/paths.ts";
import { findFlyctl, flyctlFolder } from "../../../images/flyctl.ts";
import { Token } from "./token.ts";

export interface Credentials {
  token: Token;
  source: "given" | "environment" | "stored" | "flyctl" | "go-vessel";
  /** The organization that was saved with the token. */
  organization?: string;
}

/** The first of these variables that holds something. */
function variable(...names: string[]): { name: string; value: string } | undefined {
  return names.map((name) => ({ name, value: process.env[name]?.trim() ?? "" })).find(({ value }) => value);
}

export function organizationFromEnvironment(): string | undefined {
  return variable("FLY_ORG", "FLY_ORGANIZATION")?.value;
}

function fromEnvironment(): Credentials | undefined {
  const found = variable("FLY_ACCESS_TOKEN", "FLY_API_TOKEN");
  return found && { token: new Token(found.value, `in ${found.name}`), source: "environment" };
}

function fromStore(): Credentials | undefined {
  const token = readAccount("fly")?.token;
  return token ? { token: new Token(token, "saved by `vessel auth`"), source: "stored" } : undefined;
}

async function fromConfig(path: string, source: Credentials["source"]): Promise<Credentials | undefined> {
  if (!existsSync(path)) return undefined;
  const { readLoginFile } = await import("./login-file.ts");
  const { token, organization } = readLoginFile(path);
  return token ? { token: new Token(token, `in ${path}`), source, organization } : undefined;
}

export function fromFlyctl(): Promise<Credentials | undefined> {
  return fromConfig(join(flyctlFolder(), "config.yml"), "flyctl");
}

function fromGoVessel(): Promise<Credentials | undefined> {
  return fromConfig(join(vesselHome(), "config.yml"), "go-vessel");
}

/** Every token on this computer, best first. A later place is read only if it is asked for. */
export async function* allCredentials(): AsyncGenerator<Credentials> {
  for (const look of [fromEnvironment, fromStore, fromFlyctl, fromGoVessel]) {
    const found = await look();
    if (found) yield found;
  }
}

export async function findCredentials(): Promise<Credentials | undefined> {
  return (await allCredentials().next()).value;
}

export async function requireCredentials(): Promise<Credentials> {
  const credentials = await findCredentials();
  if (credentials) return credentials;
  throw new VesselError("Vessel has no Fly token.", "Run `vessel auth`, or set FLY_API_TOKEN.");
}

const RENEW_AT_MOST_EVERY_MS = 60_000;
let renewal: { at: number; done: Promise<unknown> } | undefined;

/** flyctl renews its login, and rewrites its config, whenever one of its commands starts. */
export async function renewFlyctlLogin(): Promise<Credentials | undefined> {
  const flyctl = findFlyctl();
  if (flyctl && (!renewal || Date.now() - renewal.at > RENEW_AT_MOST_EVERY_MS)) {
    const options = { stdio: "ignore", reject: false, timeout: 15_000 } as const;
    renewal = { at: Date.now(), done: import("execa").then(({ execa }) => execa(flyctl, ["auth", "whoami"], options)) };
  }
  await renewal?.done;
  return fromFlyctl();
}
