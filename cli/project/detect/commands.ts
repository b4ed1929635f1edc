// Turns the parts' steps and services into lines that run from the project's root.
import { nameFrom } from "../../core/text/names.ts";

import type { PlanNote } from "../notes.ts";
import type { Folder } from "../stacks/read/folder.ts";
import { inFolder, type Service, type Step } from "../stacks/stack.ts";
import { GUARD } from "./migration-guard.ts";
import { itemsOf, type Proposal, type Settled } from "./proposal.ts";
import type { PlacedPart, Survey } from "./survey.ts";
import { envFileStep } from "./variables.ts";

/** With two virtual environments on PATH, each part has to put its own first. */
function lineOf(part: PlacedPart, parts: PlacedPart[], line: string): string {
  const hasOwn = ({ path }: PlacedPart): boolean => path?.includes(".venv/bin") === true;
  const isShadowed = hasOwn(part) && parts.find(hasOwn) !== part && !line.includes(".venv");
  return inFolder(part.folder.path, isShadowed ? `PATH="$PWD/.venv/bin:$PATH" ${line}` : line);
}

/** Another tool's commands, with the project's scripts that they call. */
function textBehind(lines: string[], root: Folder): string {
  const scripts = lines
    .flatMap((line) => line.match(/[\w.-][\w./-]*(\.sh|\/setup|\/bootstrap)\b/g) ?? [])
    .filter((file) => !file.includes(".."));
  return [...lines, ...scripts.map((file) => root.code(file))].join("\n");
}

/** A dev container's copy of an example would replace the user's own .env, here and then on the laptop. */
function sparingEnvFile(line: string): string {
  return line.replace(
    /(^|&& |; )(cp [\w./][\w./-]* ((?:[\w./-]*\/)?\.env))(?=$| *(?:&&|;))/g,
    "$1{ test -e $3 || $2; }",
  );
}

/** Lines that are settled already may install the language itself, so only files and a Python environment go before them. */
export function proposeSetup(
  { root }: Survey,
  parts: PlacedPart[],
  migratable: PlacedPart[],
  { draft }: Settled,
): string[] {
  const given = itemsOf(draft.setup);
  const done = textBehind(given, root);
  const isDone = (folder: Folder, { same }: Step): boolean =>
    folder.path === ""
      ? same?.test(done.replace(/\w+ \w+ --(prefix|cwd|dir)\b/g, "")) === true
      : same?.test(done) === true && done.includes(folder.name);
  const lines = (stepsOf: (part: PlacedPart) => Step[] | undefined): string[] =>
    parts.flatMap((part) =>
      (stepsOf(part) ?? []).filter((step) => !isDone(part.folder, step)).map(({ line }) => lineOf(part, parts, line)),
    );
  const folders = parts.length > 0 && !draft.sync ? [root, ...parts.map(({ folder }) => folder)] : [];
  const envFiles = folders.flatMap((folder) =>
    envFileStep(folder)
      .filter((step) => !isDone(folder, step))
      .map(({ line }) => inFolder(folder.path, line)),
  );
  const isServed = parts.some(({ language, services }) => language !== "node" && services?.length);
  const after = [
    ...lines(({ prepare }) => prepare),
    ...lines(({ assets }) => (assets && isServed ? [assets] : [])),
    ...lines((part) => (migratable.includes(part) ? part.migrate : [])).map((line) => `${line} ${GUARD}`),
  ];
  const installs = lines(({ install }) => install);
  const first = new Set([...envFiles, ...installs.filter((line) => given.length === 0 || line.includes("venv"))]);
  return [
    ...first,
    ...given.map(sparingEnvFile),
    ...new Set([...installs, ...after].filter((line) => !first.has(line))),
  ];
}

/** A service is named for its folder, or else for what it is, where its own name is taken. */
function nameOf(service: Service, part: PlacedPart, taken: Map<string, unknown>): string {
  const inPart =
    part.folder.path && (part.services?.[0] === service ? part.folder.name : `${part.folder.name}-${service.name}`);
  const names = [inPart || service.name, part.title, `${part.folder.path}-${part.title}-${service.name}`];
  const usable = names.map((name) => (name === service.name ? name : nameFrom(name, "app")));
  return usable.find((name) => !taken.has(name)) ?? `${usable[0]}-${taken.size}`;
}

/** The laptop may not listen below 1024, and macOS keeps 5000 and 7000 for AirPlay. */
function forwardFor(port: number): string {
  if (port < 1024) return `${8000 + port}:${port}`;
  return process.platform === "darwin" && (port === 5000 || port === 7000) ? `${port + 1}:${port}` : String(port);
}

function notePort(name: string, { isPortAssumed, readsPort }: Service): PlanNote[] {
  if (!isPortAssumed || readsPort) return [];
  const message = `The project does not say on which port the service ${name} listens. Vessel forwards it once it opens; put it in \`forwarding\` to have its URL from the start.`;
  return [{ level: "info", message }];
}

function noteStale(names: string[]): PlanNote[] {
  if (names.length === 0) return [];
  const message = `The service ${names.join(" and the service ")} will not notice changes to the code. Run \`vessel restart\` after you save, or put a watcher in its line.`;
  return [{ level: "warning", message }];
}

export function proposeServices(parts: PlacedPart[], migratable: PlacedPart[], { provider, draft }: Settled): Proposal {
  const services = new Map<string, Service>();
  const forwards = new Map<number, string>();
  const notes: PlanNote[] = [];
  // What a dev container runs at each start may be a build or a worker, which leaves the app still to start.
  const isSettled = Object.keys(draft.services ?? {}).some((name) => !/^post-|worker|queue|jobs/.test(name));
  const givenLines = Object.values(draft.services ?? {}).join("\n");
  for (const part of parts) {
    const hasNginx =
      draft.image === "php" &&
      provider !== "local" &&
      part.folder.path === "" &&
      part.documentRoot === (part.folder.has("public") ? "public" : ".");
    for (const service of part.services ?? []) {
      const { name, writes, isPortAssumed, readsPort } = service;
      // `start --wait` would wait in vain for a wrong guess, and the right port is forwarded anyway once it opens.
      const port = isPortAssumed && !readsPort ? undefined : service.port;
      const line = isPortAssumed && readsPort ? `export PORT=${port}; ${service.line}` : service.line;
      if (hasNginx && name === "web") {
        forwards.set(8000, "8000:80");
        continue;
      }
      const rival = [...services].find(([, other]) => port !== undefined && other.port === port)?.[0];
      if (port && !forwards.has(port)) forwards.set(port, forwardFor(port));
      if (isSettled || givenLines.includes(line) || (writes && !migratable.includes(part))) continue;
      const unique = nameOf(service, part, services);
      notes.push(...notePort(unique, service));
      services.set(unique, { ...service, port, line: lineOf(part, parts, line) });
      if (rival)
        notes.push({
          level: "warning",
          message: `The services ${rival} and ${unique} both seem to listen on port ${port}. Move one, or take it out.`,
        });
    }
    const others = part.ports?.filter(
      (port) => !forwards.has(port) && !part.services?.some((one) => one.port === port),
    );
    for (const port of others ?? []) forwards.set(port, forwardFor(port));
  }
  notes.push(...noteStale([...services].flatMap(([name, { stale }]) => (stale ? [name] : []))));
  const lines = Object.fromEntries([...services].map(([name, { line }]) => [name, line]));
  return { draft: { services: lines, forwarding: [...forwards.values()] }, notes };
}
