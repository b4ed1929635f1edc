import type { Reporter } from "../../../../core/events.ts";
import { readAccount, saveAccount } from "../../../../store/credentials.ts";
import { FlyClient } from "../api/client.ts";
import { isTokenRefused } from "../api/errors.ts";
import { allCredentials, type Credentials, findCredentials, fromFlyctl } from "../auth/credentials.ts";
import { HOW_TO_GET_A_TOKEN, Token } from "../auth/token.ts";
import { type Account, fetchAccount, type Organization, rememberedOrganization } from "./account.ts";

/** A token that Fly has accepted. */
export interface Login {
  credentials: Credentials;
  account: Account;
  remembered?: Organization;
}

async function check(credentials: Credentials): Promise<Login> {
  const client = new FlyClient(credentials);
  const account = await fetchAccount(client);
  // The client holds a newer token if flyctl renewed its login meanwhile.
  return {
    credentials: client.credentials ?? credentials,
    account,
    remembered: rememberedOrganization(client, account),
  };
}

export function loginWith(text: string, origin: string): Promise<Login> {
  return check({ token: new Token(text, origin), source: "given" });
}

/** The first token on this computer that Fly accepts, and the refusals on the way to it. */
export async function findLogin(): Promise<{ login?: Login; refused: Error[] }> {
  const refused: Error[] = [];
  for await (const credentials of allCredentials()) {
    try {
      return { login: await check(credentials), refused };
    } catch (error) {
      // The environment's token would still win over any that is saved, so there is no going on to the next.
      if (!isTokenRefused(error) || credentials.source === "environment") throw error;
      refused.push(error as Error);
    }
  }
  return { refused };
}

/** Saves the login. flyctl's own token is never copied, since a copy would soon be stale. */
export async function saveLogin({ credentials }: Login, organization: Organization, report: Reporter): Promise<void> {
  const { token, source } = credentials;
  const flyctl = await fromFlyctl().catch(() => undefined);
  const follows = source === "flyctl" || flyctl?.token.reveal() === token.reveal();
  if (follows && readAccount("fly")?.token) report("info", "The token that vessel had saved is forgotten.");
  saveAccount("fly", { token: follows ? undefined : token.reveal(), organization: organization.slug });
  if (follows) {
    report("info", `Vessel will use flyctl's login, which lasts while flyctl stays signed in. ${HOW_TO_GET_A_TOKEN}`);
  } else if (token.isLogin) {
    report("warning", `This is a copy of a flyctl login, and may expire within minutes. ${HOW_TO_GET_A_TOKEN}`);
  }
  const inUse = await findCredentials();
  if (inUse?.source === "environment" && inUse.token.reveal() !== token.reveal()) {
    report("warning", `The token ${inUse.token.origin} is used in place of this one for as long as it is set.`);
  }
}
