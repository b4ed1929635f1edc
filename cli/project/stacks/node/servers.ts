// What a package's script starts: on which port, and whether it notices a save.
import { envOf } from "../read/env-files.ts";
import type { Folder } from "../read/folder.ts";
import { asPort, listeningOf, portInCommand } from "../read/ports.ts";
import { captured, keysAt, textAt } from "../read/shapes.ts";

interface Server {
  title: string;
  command: RegExp;
  port: number;
  /** The files in which `port:` moves it. Without them, it is the variable PORT that does. */
  config?: RegExp;
  /** What it writes into the project. */
  ignore?: string[];
  memoryGb?: number;
}

const VITE_CONFIG = /^vite\.config\./;

/** Development servers, all of which reload. */
const SERVERS: Server[] = [
  { title: "Next.js", command: /\bnext(?: dev\b|\s*$| -)/, port: 3000, ignore: [".next"], memoryGb: 4 },
  {
    title: "Nuxt",
    command: /\bnux[ti](?: dev\b|\s*$| -)/,
    port: 3000,
    config: /^nuxt\.config\./,
    ignore: [".nuxt", ".output"],
    memoryGb: 4,
  },
  { title: "Astro", command: /\bastro dev\b/, port: 4321, config: /^astro\.config\./, ignore: [".astro"] },
  {
    title: "Angular",
    command: /\bng (serve|s)\b/,
    port: 4200,
    config: /^angular\.json$/,
    ignore: [".angular"],
    memoryGb: 4,
  },
  {
    title: "React Router",
    command: /\b(react-router dev|remix vite:dev)\b/,
    port: 5173,
    config: VITE_CONFIG,
    ignore: [".react-router"],
  },
  { title: "Vite", command: /(?<![\w./-])(vite|vp)(?: dev\b| serve\b|\s*$| -)/, port: 5173, config: VITE_CONFIG },
  { title: "VitePress", command: /\bvitepress dev\b/, port: 5173 },
  { title: "Gatsby", command: /\bgatsby develop\b/, port: 8000, ignore: [".cache"], memoryGb: 4 },
  {
    title: "Node",
    command: /\b((react-scripts|craco|docusaurus) start|(remix|vinxi|nitro|rsbuild) dev)\b/,
    port: 3000,
  },
  {
    title: "Node",
    command: /\b(webpack(-dev-server| serve)|vue-cli-service serve|eleventy.* --serve)\b/,
    port: 8080,
    config: /^(webpack|vue)\..*js$/,
  },
  { title: "Node", command: /\bparcel (?!build|watch)/, port: 1234, ignore: [".parcel-cache"] },
  { title: "Node", command: /\bwrangler dev\b/, port: 8787, ignore: [".wrangler"] },
  { title: "Expo", command: /\bexpo start\b/, port: 8081, ignore: [".expo"] },
  { title: "Strapi", command: /\bstrapi develop\b/, port: 1337, ignore: [".strapi"], memoryGb: 4 },
];

const LIBRARIES = {
  express: "Express",
  fastify: "Fastify",
  koa: "Koa",
  hono: "Hono",
  elysia: "Elysia",
  "@nestjs/core": "NestJS",
  "@hapi/hapi": "hapi",
  "@adonisjs/core": "AdonisJS",
};
const WATCHES = /\b(nodemon|node-dev|ts-node-dev|tsnd|watchexec|watch|turbo|nx|lerna)\b|--(hot|hmr)\b|\s-w\b/;
const RUNS_A_FILE = /\b(node|nodemon|bun|tsx|ts-node|ts-node-dev|tsnd|babel-node|nest|fastify)\b(?![:/-])/;
const SOURCE = /^(?!.*\.(test|spec|d)\.)(index|main|server|app|www|config|env)(\.[cm]?[jt]sx?)?$/;

const MAX_SCRIPT_LENGTH = 2000;

export function dependenciesOf(manifest: unknown): string[] {
  return [...keysAt(manifest, "dependencies"), ...keysAt(manifest, "devDependencies")];
}

/** The commands of a script, and of the scripts of the same package that it calls. */
export function commandsOf(manifest: unknown, script: string): string[] {
  const names = keysAt(manifest, "scripts");
  const lineOf = (name: string): string => textAt(manifest, "scripts", name)?.slice(0, MAX_SCRIPT_LENGTH) ?? "";
  const reached = new Set([script]);
  for (const name of reached) {
    const line = lineOf(name);
    if (!/\b(npm|pnpm|yarn|bun|run-[ps]|concurrently)\b|--run\b/.test(line)) continue;
    for (const word of line.replace(/\bp?npm:|\b(yarn|bun):/g, " ").split(/[\s"'\\&;]+/)) {
      const [start = "", wildcard] = word.split("*");
      const fits = (other: string): boolean =>
        other === word || (wildcard !== undefined && start !== "" && other.startsWith(start));
      for (const other of names.filter(fits)) reached.add(other);
    }
  }
  return [...reached].flatMap((name) => lineOf(name).split(/\\?"|'|&+|;|\|\|/));
}

function portOfServer(folder: Folder, { config, port }: Server, command: string): number {
  const configured =
    config &&
    captured(folder.code(folder.files(config)[0]), /(?<!(?:preview|hmr)\W{1,20})\bport"?:[^,}\n]{0,80}?\b(\d{4,5})\b/);
  // Next takes its port before it reads any .env file.
  // The PORT of a .env in a folder above is that of another app.
  const fromEnv =
    config || folder.files(/^\.env/).length === 0 || /\bnext\b/.test(command) ? undefined : envOf(folder).PORT;
  return portInCommand(command) ?? asPort(configured ?? fromEnv) ?? port;
}

/** The port of a server that is the project's own code, which the commands in `own` run. */
function ownServer(
  folder: Folder,
  commands: string[],
  own: string[],
  hasLibrary: boolean,
): ReturnType<typeof listeningOf> {
  const stated = portInCommand(commands.join(" "));
  if (stated || commands.some((command) => /\bnext start\b|^\s*(npx )?serve\b/.test(command)))
    return { port: stated ?? 3000 };
  if (own.length === 0 && !hasLibrary) return {};
  const named = own
    .flatMap((command) => command.split(/\s+/))
    .filter((word) => /^(\.\/)?\w[\w./-]*$/.test(word) && !word.includes("..") && folder.has(word));
  const listening = listeningOf(folder, [...named, ...folder.search(SOURCE, 2)], 3000);
  return hasLibrary || listening.readsPort || !listening.isPortAssumed ? listening : {};
}

export interface Started {
  title?: string;
  ports: number[];
  isPortAssumed?: boolean;
  readsPort?: boolean;
  reloads: boolean;
  ignore: string[];
  memoryGb?: number;
}

export function startedBy(folder: Folder, manifest: unknown, script: string): Started {
  const commands = commandsOf(manifest, script);
  const dependencies = dependenciesOf(manifest);
  const servers = commands.flatMap((command) => {
    const server = SERVERS.find((known) => known.command.test(command));
    return server ? [{ ...server, port: portOfServer(folder, server, command) }] : [];
  });
  const own = commands.filter(
    (command) => RUNS_A_FILE.test(command) && !SERVERS.some((known) => known.command.test(command)),
  );
  const library = Object.entries(LIBRARIES).find(([name]) => dependencies.includes(name))?.[1];
  const ports = servers.map(({ port }) => port);
  const mayListen = ports.length === 0 || (library && own.length > 0);
  const { port, isPortAssumed, readsPort } = mayListen ? ownServer(folder, commands, own, library !== undefined) : {};
  if (port) ports.unshift(port);
  const isSvelteKit = dependencies.includes("@sveltejs/kit");
  return {
    title: isSvelteKit ? "SvelteKit" : (servers[0]?.title ?? library),
    ports,
    isPortAssumed,
    readsPort,
    reloads: servers.length > 0 || commands.some((command) => WATCHES.test(command)),
    ignore: [...servers.flatMap(({ ignore = [] }) => ignore), ...(isSvelteKit ? [".svelte-kit"] : [])],
    memoryGb: servers.find(({ memoryGb }) => memoryGb)?.memoryGb,
  };
}
