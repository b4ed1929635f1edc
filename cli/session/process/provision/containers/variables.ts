import { homedir } from "node:os";
import { join } from "node:path";
import { sharedProjectName } from "../../../../containers/shared-engine.ts";
import type { Environment } from "../../../../store/environments.ts";
import { traitsOf } from "../../../../store/providers.ts";
import type { ProvisionTarget } from "../step.ts";

/** By environment, as the databases were last started. They depend on the machine's .env and on its free ports. */
export const databaseVariables = new Map<string, Record<string, string>>();

/** The Compose project's name on an engine that is the user's own. */
export function sharedNameOf(environment: Environment): string | undefined {
  return traitsOf(environment).bootsImage ? undefined : sharedProjectName(environment);
}

/** A local machine has a home of its own, where Docker would find neither its engine nor its plugins. */
function laptopSettings(): Record<string, string> {
  const given = Object.entries(process.env).filter(([name]) =>
    /^DOCKER_(HOST|CONTEXT|CONFIG|CERT_PATH|TLS)/.test(name),
  );
  return { DOCKER_CONFIG: join(homedir(), ".docker"), ...(Object.fromEntries(given) as Record<string, string>) };
}

export function containerVariables({ plan: { config }, environment }: ProvisionTarget): Record<string, string> {
  if (!config.docker) return {};
  const project = sharedNameOf(environment);
  return {
    ...(environment.provider === "local" && laptopSettings()),
    ...(project && { COMPOSE_PROJECT_NAME: project }),
    ...databaseVariables.get(environment.id),
  };
}
