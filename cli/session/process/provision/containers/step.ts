// The step for `docker`, `compose` and `databases`.
import { join } from "node:path";
import { DockerClient } from "../../../../containers/client.ts";
import { requireEngine, startEngine } from "../../../../containers/engine.ts";
import { stampOf } from "../../../../core/system/tree.ts";
import { COMPOSE_FILE_NAMES, ENV_FILE_NAMES } from "../../../../project/compose/file-names.ts";
import { traitsOf } from "../../../../store/providers.ts";
import { writeEnvironment } from "../environment.ts";
import { installPackages } from "../packages.ts";
import type { Step } from "../step.ts";
import { ContainerServices } from "./services.ts";
import { databaseVariables, sharedNameOf } from "./variables.ts";

export const dockerStep: Step = {
  name: "docker",
  key: ({ plan }) => (plan.config.docker ? "docker" : undefined),
  async run(target, context) {
    const { link, environment, plan } = target;
    const docker = new DockerClient(
      { controlPath: link.controlPath, facts: link.facts, folder: link.facts.home },
      context.report,
      context.signal,
    );
    if (!traitsOf(environment).bootsImage)
      return requireEngine(docker, environment.provider === "local" ? "this computer" : "the host");
    if (plan.config.volumeGb === false)
      context.report(
        "warning",
        "With `volume: false`, Docker's images and data are lost each time the machine sleeps.",
      );
    await startEngine(docker, (packages) => installPackages(target, packages, context));
  },
};

export const containersStep: Step = {
  name: "compose",
  key({ plan: { config }, environment, history }) {
    if (!config.docker) return undefined;
    const { compose, databases, env, forwarding } = config;
    const files =
      compose || databases.length > 0 ? [...(compose?.files ?? []), ...COMPOSE_FILE_NAMES, ...ENV_FILE_NAMES] : [];
    const stamps = files.map((name) => stampOf(join(environment.folder, name)));
    return JSON.stringify([compose, databases, env, forwarding, stamps, history?.current.disk?.id]);
  },
  async run(target, { report, signal, services }) {
    const { link, environment, plan, folder } = target;
    const { bringUp } = await import("../../../../containers/stack/up.ts");
    const docker = new DockerClient({ controlPath: link.controlPath, facts: link.facts, folder }, report, signal);
    const request = { config: plan.config, environmentId: environment.id, sharedAs: sharedNameOf(environment) };
    // Told early, so that `status` also shows one that never gets ready.
    const variables = await bringUp(docker, request, (project, names) =>
      services.provide(link, "compose", names.length > 0 ? new ContainerServices(docker, project, names) : undefined),
    );
    databaseVariables.set(environment.id, variables);
    await writeEnvironment(target);
  },
};
