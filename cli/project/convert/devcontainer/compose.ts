// `dockerComposeFile`: the service that the editor would open becomes the machine, and the others run beside it.
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { VesselError } from "../../../core/errors.ts";
import { pathWithin } from "../../../core/system/tree.ts";
import { quoteAll } from "../../../core/text/shell.ts";
import { readCompose, readEnvFile, servicesToStart } from "../../compose/read.ts";
import { type ComposeService, textOf } from "../../compose/service.ts";
import type { ProjectDraft } from "../../schema/schema.ts";
import type { Context } from "./context.ts";
import { expand } from "./variables.ts";

export interface Composed {
  dev: ComposeService;
  env: Record<string, string>;
  compose: ProjectDraft["compose"];
  /** Shell lines by name: the dev service's own command, and those of the services that share its image. */
  programs: Record<string, string>;
  /** What those publish, as `LOCAL:REMOTE`. */
  ports: string[];
  /** The names of all the services. */
  hosts: string[];
}

const ONLY_WAITS = /\b(sleep (infinity|inf|\d+)|tail -[fF] \/dev\/null)\b|^(\/\S*\/)?((ba|z)?sh|cat)$/;
const SECRET_NAME = /SECRET|TOKEN|PASS|KEY|CREDENTIAL/i;

function programOf({ raw }: ComposeService): string | undefined {
  const parts = [raw.entrypoint, raw.command].map((part) =>
    Array.isArray(part) ? quoteAll(part.map(String)) : textOf(part),
  );
  const line = parts.filter(Boolean).join(" ").trim();
  return raw.command && line && !ONLY_WAITS.test(line) ? line : undefined;
}

/** Its variables, less those that come from a file which git leaves out. */
function sharableEnvironment(service: ComposeService, composeFolder: string, context: Context): Record<string, string> {
  const { folder, note, isPrivate } = context;
  const env: Record<string, string> = {};
  const withheld = new Set<string>();
  for (const { path, required } of service.envFiles) {
    if (required && !existsSync(path)) {
      note(
        "dockerComposeFile",
        `${relative(folder, path)} does not exist, so the machine lacks its variables. Make it, and run \`vessel init\` again.`,
      );
    }
    if (isPrivate(path)) for (const name of Object.keys(readEnvFile(path))) withheld.add(name);
    else Object.assign(env, readEnvFile(path));
  }
  const dotEnv = join(composeFolder, ".env");
  const secrets = Object.entries(isPrivate(dotEnv) ? readEnvFile(dotEnv) : {}).filter(
    ([name, value]) => value && SECRET_NAME.test(name),
  );
  for (const [name, value] of Object.entries(service.environment)) {
    withheld.delete(name);
    if (secrets.some(([, secret]) => value.includes(secret))) withheld.add(name);
    else env[name] = value;
  }
  if (withheld.size > 0) {
    const remedy = "Unless the app reads that file itself, export them and list them under `secrets`.";
    note(
      "dockerComposeFile",
      `${[...withheld].join(", ")} of ${service.name} come from a file that git leaves out, so they are not written into vessel.yml. ${remedy}`,
    );
  }
  return env;
}

/** Another program from the same image and files, such as a worker, is cheaper and simpler on the machine itself. */
function isTwin(service: ComposeService, dev: ComposeService): boolean {
  const sameImage = dev.build
    ? isDeepStrictEqual(service.build, dev.build)
    : !service.build && service.image === dev.image;
  return sameImage && service.raw.command !== undefined;
}

function checkBacking(service: ComposeService, dev: ComposeService, { folder, note }: Context): void {
  const outside = service.volumes.find(
    ({ type, source = "" }) =>
      type === "bind" && !/^\/(var\/run|run|etc|dev|sys)\//.test(source) && pathWithin(folder, source) === undefined,
  );
  if (outside)
    note(
      "dockerComposeFile",
      `${service.name} mounts a folder outside the project at ${outside.target}, and the machine does not have it.`,
    );
  const missing = service.envFiles.find(({ path, required }) => required && !existsSync(path));
  if (missing)
    note(
      "dockerComposeFile",
      `${relative(folder, missing.path)} does not exist, so ${service.name} will not start. Make that file first.`,
      "blocker",
    );
  if (Object.values(service.environment).some((value) => hostPattern(dev.name).test(value))) {
    note(
      "dockerComposeFile",
      `${service.name} calls ${dev.name} by name, and no container has that name now that it is the machine.`,
    );
  }
}

function hostPattern(name: string): RegExp {
  return new RegExp(`(?<=//)${name.replace(/\W/g, "\\$&")}(?=[:/]|$)|^${name.replace(/\W/g, "\\$&")}(?=:\\d)`, "g");
}

export function convertCompose(context: Context): Composed | undefined {
  const { written, file, folder, note } = context;
  const files = (written.dockerComposeFile ?? []).map((path) =>
    resolve(dirname(file), expand("dockerComposeFile", path, context)),
  );
  if (!files[0]) return undefined;
  if (!written.service)
    throw new VesselError(
      `${file} has a dockerComposeFile and no service.`,
      'Add "service" with the name of the one to work in.',
    );
  const project = readCompose(files, { PWD: folder });
  const dev = servicesToStart(project, [written.service]).find(
    ({ name }) => name === written.service,
  ) as ComposeService;
  const started = servicesToStart(project, written.runServices ? [dev.name, ...written.runServices] : []);
  const others = [...new Set([...started, ...servicesToStart(project, [dev.name])])].filter(
    (service) => service !== dev,
  );
  const [twins, backing] = [
    others.filter((service) => isTwin(service, dev)),
    others.filter((service) => !isTwin(service, dev)),
  ];
  for (const service of backing) checkBacking(service, dev, context);
  const required = project.unset.filter((variable) => variable.required).map(({ name }) => name);
  if (required.length > 0 && backing.length > 0) {
    note(
      "dockerComposeFile",
      `Compose will not start without ${required.join(", ")}. Set them in the .env beside the compose file.`,
      "blocker",
    );
  }
  const inside = files.map((path) => pathWithin(folder, path));
  const runs = backing.length > 0 && inside.every(Boolean);
  if (backing.length > 0 && !runs)
    note(
      "dockerComposeFile",
      "it is outside the project, so the machine cannot start its other services. Move it in.",
      "blocker",
    );

  const environmentOf = (service: ComposeService): [string, string][] =>
    Object.entries(sharableEnvironment(service, dirname(files[0] ?? ""), context)).map(([name, value]) => [
      name,
      [dev, ...twins].reduce((text, onMachine) => text.replace(hostPattern(onMachine.name), "localhost"), value),
    ]);
  const env = Object.fromEntries(environmentOf(dev));
  const programs = [...(written.overrideCommand ? [] : [dev]), ...twins].flatMap((service) => {
    const own = service === dev ? [] : environmentOf(service).filter(([name, value]) => env[name] !== value);
    const line = programOf(service);
    const prefix = own.length > 0 ? `env ${quoteAll(own.map((pair) => pair.join("=")))} ` : "";
    return line ? [[service.name, prefix + line]] : [];
  });
  const ports = [dev, ...twins].flatMap((service) => service.ports).filter(({ protocol }) => protocol === "tcp");
  return {
    dev,
    env,
    compose: runs
      ? { file: inside.length > 1 ? (inside as string[]) : inside[0], services: backing.map(({ name }) => name) }
      : undefined,
    hosts: project.services.map(({ name }) => name),
    programs: Object.fromEntries(programs),
    ports: ports.map(({ target, published = target }) => `${published}:${target}`),
  };
}
