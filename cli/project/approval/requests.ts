import { createHash } from "node:crypto";
import { leadsInside, realPathOf } from "../../core/system/tree.ts";
import { type ProviderName, readEnvironment } from "../../store/environments.ts";
import type { Project, SshHost } from "../config.ts";

/** What a command is about to act on: the synced folders alone, a whole session, or one entry of `commands`. */
export type Scope = "folders" | "session" | `command ${string}`;

/** One thing that vessel.yml asks to do on the user's own computer or server. */
export interface Request {
  text: string;
  scope: Scope;
  /** Scripts rely on the last two kinds going unasked. Whatever the machine wrote always needs approval. */
  asked: "always" | "in a terminal" | "if the machine wrote it";
}

function alwaysAsked({ config, folder }: Project): string[] {
  return [
    ...Object.entries(config.hooks).flatMap(([name, lines]) =>
      lines.map((line) => `Run on this computer (${name}): ${line}`),
    ),
    ...(config.build && !leadsInside(folder, config.build.context)
      ? [`Build an image from ${realPathOf(config.build.context)}, outside the project`]
      : []),
    ...(config.build?.features ?? []).flatMap(({ folder: own }) =>
      own && !leadsInside(folder, own) ? [`Build an image from ${realPathOf(own)}, outside the project`] : [],
    ),
    ...config.reverse.map(({ local, remote }) => `Let the machine reach ${local} on this computer (at its ${remote})`),
    ...(config.forwardAgent ? ["Let the machine use your SSH agent"] : []),
    ...config.secrets.map((name) => `Send your variable ${name} to the machine`),
  ];
}

function foldersOutside({ config, folder }: Project): string[] {
  return config.syncs
    .filter(({ local }) => !leadsInside(folder, local))
    .map(({ local, remote, mode }) => `Sync ${realPathOf(local)}, outside the project, with ${remote} (${mode})`);
}

/** The environment keeps the provider that it was made with, whatever the file says now. */
function providerOf({ id, config }: Project): ProviderName | undefined {
  return readEnvironment(id)?.provider ?? config.provider;
}

/** Where a provider's machine is the user's own computer or server, if it is. */
function ownPlace(provider: ProviderName | undefined, host: SshHost | undefined): string[] {
  return provider === "local" ? ["this computer"] : provider === "ssh" ? [host?.destination ?? "your host"] : [];
}

function runsOn(place: string, { config }: Project, isMember: boolean): string[] {
  const lines = [
    ...config.setup.map((line) => ["setup", line]),
    ...(isMember ? [] : Object.entries(config.services)).map(([name, line]) => [`service ${name}`, line]),
    ...(isMember ? [] : config.data).flatMap(({ name, before, after }) =>
      [...before, ...after].map((line) => [`data ${name}`, line]),
    ),
  ];
  return [
    ...Object.entries(config.tools).map(([name, version]) => `Install on ${place}: ${name} ${version}`),
    ...config.databases.map(({ kind }) => `Run on the Docker of ${place}: ${kind}`),
    ...lines.map(([what, line]) => `Run on ${place} (${what}): ${line}`),
  ];
}

/** Containers that can do whatever root can on the user's own computer or server, a line each. */
export function containersAsRoot(project: Project): string[] {
  const { docker, compose, host, fleet } = project.config;
  const machines = [{ provider: providerOf(project), host }, ...fleet.members];
  const files = compose?.files.join(", ") || "the compose file";
  const lines = machines.flatMap(({ provider, host }) => [
    ...(docker && provider === "docker"
      ? ["Run a privileged container, which can act as root on this computer, so that the machine has Docker"]
      : []),
    ...(compose ? ownPlace(provider, host) : []).map(
      (place) => `Run the services of ${files} on the Docker of ${place}, where a container can act as root`,
    ),
  ]);
  return [...new Set(lines)];
}

export function requestsOf(project: Project): Request[] {
  const { config } = project;
  const places = ownPlace(providerOf(project), config.host);
  const ofMembers = config.fleet.members.flatMap(({ provider, host }) => ownPlace(provider, host));
  const runs = new Set([
    ...places.flatMap((place) => runsOn(place, project, false)),
    ...ofMembers.flatMap((place) => runsOn(place, project, true)),
  ]);
  const as =
    (scope: Scope, asked: Request["asked"]) =>
    (text: string): Request => ({ text, scope, asked });
  return [
    ...alwaysAsked(project).map(as("session", "always")),
    ...containersAsRoot(project).map(as("session", "always")),
    ...foldersOutside(project).map(as("folders", "always")),
    ...[...runs].map(as("session", "in a terminal")),
    ...[...new Set([...places, ...ofMembers])]
      .map((place) => `Keep a copy of the project on ${place}`)
      .map(as("session", "if the machine wrote it")),
    ...Object.entries(config.commands)
      .filter(([, { on }]) => on === "laptop")
      .map(([name, { line }]) =>
        as(`command ${name}`, "if the machine wrote it")(`Run on this computer (vessel run ${name}): ${line}`),
      ),
  ];
}

/** An approval is for one destination: it does not carry over to another host. */
export function digestOf({ config }: Project, { text }: Request): string {
  return createHash("sha256")
    .update(JSON.stringify([config.host?.destination, text]))
    .digest("hex");
}
