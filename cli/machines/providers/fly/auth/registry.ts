import type { RegistryLogin } from "../../../images/push.ts";
import { renewFlyctlLogin, requireCredentials } from "./credentials.ts";
import type { Token } from "./token.ts";

export function registryHost(): string {
  return process.env.FLY_REGISTRY_HOST?.trim() || "registry.fly.io";
}

/** A build can outlast flyctl's login. */
async function passwordToPush(): Promise<string> {
  const found = await requireCredentials();
  return ((found.source === "flyctl" && (await renewFlyctlLogin())) || found).token.narrowed;
}

/** Fly's registry takes the Fly token as a password, and has a repository for each app. */
export function registryLogin(token: Token): RegistryLogin {
  return { registry: registryHost(), user: "x", password: token.reveal(), passwordToPush };
}
