// Which script of a package, or of a workspace's packages, is the one to keep running.
import { posix } from "node:path";
import { quote } from "../../../core/text/shell.ts";
import { BESIDE_THE_POINT, type Folder } from "../read/folder.ts";
import { textAt } from "../read/shapes.ts";
import type { Manager } from "./managers.ts";
import { commandsOf, dependenciesOf, type Started, startedBy } from "./servers.ts";

const SCRIPTS = [
  "dev",
  "develop",
  "start:dev",
  "dev:start",
  "devstart",
  "start-dev",
  "serve",
  "start",
  "watch",
  "dev:server",
  "dev:web",
];
/** A command that builds once, or that opens a window. */
const NO_SERVICE =
  /^\s*(?:cross-env )?(?:\w+=\S+ )*(mix|webpack|encore|tsc|vite build|rollup|esbuild|electron[\w-]*|tauri)\b/;
const CALLS_A_SCRIPT = /^\s*(npm|pnpm|yarn|bun)\b|^\s*$/;
const SERVES_A_BUILD = /\b(dist|build|out|\.output)\b\/?(?!:)/;

/** A framework's own command and its config file, for a package with no script that runs it. */
const OWN_COMMANDS = { next: "next dev", nuxt: "nuxt dev", astro: "astro dev", vite: "vite" };

export interface App extends Started {
  folder: Folder;
  manifest: unknown;
  name: string;
  line: string;
  /** The commands behind `line`. */
  script: string;
}

function byScript(folder: Folder, manifest: unknown, name: string, { run }: Manager): App[] {
  const started = startedBy(folder, manifest, name);
  const commands = commandsOf(manifest, name);
  const own = commands.filter((command) => !CALLS_A_SCRIPT.test(command));
  if (!started.reloads && own.length > 0 && own.every((command) => NO_SERVICE.test(command))) return [];
  const script = commands.join(" ");
  const line = run === "npm run" && name === "start" ? "npm start" : `${run} ${name}`;
  const app = { ...started, folder, manifest, name: name === "dev" ? "dev" : "web", line, script };
  const builds = /\b(run|yarn|pnpm) build\b|\btsc\b/.test(script) || textAt(manifest, "scripts", `pre${name}`);
  const output =
    started.reloads && !/\bnest\b/.test(script)
      ? undefined
      : (SERVES_A_BUILD.exec(script.replace(/\w+ build\b/g, ""))?.[1] ??
        (/\bnest\b/.test(script) ? "dist" : undefined));
  if (!output) return [app];
  const needsBuild = !started.reloads && !builds && textAt(manifest, "scripts", "build");
  // In the service's own line, so that a restart runs what was last saved.
  return [
    {
      ...app,
      line: needsBuild ? `${run} build && ${line}` : line,
      ignore: [...app.ignore, ...(folder.has(output) ? [] : [`/${output}`])],
    },
  ];
}

/** What runs a package that has no script for development. */
function withoutScript(folder: Folder, manifest: unknown, { tool, exec }: Manager): App[] {
  const isUsed = (name: string): boolean =>
    dependenciesOf(manifest).includes(name) &&
    (name === "vite"
      ? folder.has("index.html")
      : name === "next"
        ? folder.has("app", "pages", "src/app", "src/pages")
        : folder.files(new RegExp(`^${name}\\.config`)).length > 0);
  const command = Object.entries(OWN_COMMANDS).find(([name]) => isUsed(name))?.[1];
  const entry = [textAt(manifest, "main") ?? [], "server.js", "index.js", "app.js", "index.ts"]
    .flat()
    .find((file) => /\.listen\(|Bun\.serve\(/.test(folder.code(file)));
  const line = command
    ? `${exec} ${command}`
    : entry && `${tool === "bun" ? "bun" : "node"} --watch ${quote(`./${posix.normalize(entry)}`)}`;
  if (!line) return [];
  return [
    {
      ...startedBy(folder, { ...(manifest as object), scripts: { line } }, "line"),
      folder,
      manifest,
      name: "web",
      line,
      script: line,
    },
  ];
}

export function appIn(folder: Folder, manifest: unknown, manager: Manager): App | undefined {
  const apps = SCRIPTS.filter((name) => textAt(manifest, "scripts", name)).flatMap((name) =>
    byScript(folder, manifest, name, manager),
  );
  // `serve` often shows a finished build, where `start` is the development server.
  const best = apps[0]?.name === "dev" ? apps[0] : (apps.find(({ reloads }) => reloads) ?? apps[0]);
  const isForProduction = best && /\b(next|nux[ti]) start|\b(vite|astro) preview/.test(best.script) && !best.reloads;
  return best && !isForProduction ? best : (withoutScript(folder, manifest, manager)[0] ?? best);
}

/** The packages that serve something. If the root's script names some, it is those. */
export function appsAmong(members: Folder[], rootScript: string, manager: Manager): App[] {
  // The first is the one to open in the browser, which a phone's app is not.
  const apps = members
    .flatMap((member) => appIn(member, member.json("package.json"), manager) ?? [])
    .sort((a, b) => Number(a.title === "Expo") - Number(b.title === "Expo"));
  const words = new Set(rootScript.split(/[\s="']+/).map((word) => word.replace(/^\.\/|\.\.\.$|\/$/g, "")));
  const named = apps.filter(({ folder, manifest }) =>
    [folder.path, folder.name, textAt(manifest, "name")].some((name) => name && words.has(name)),
  );
  // A script that starts every package starts the documentation's site too.
  const isAside = (name: string): boolean => BESIDE_THE_POINT.test(name) && !(rootScript && name === "docs");
  return named.length > 0
    ? named
    : apps.filter(({ folder, ports }) => ports.length > 0 && !folder.path.split("/").some(isAside));
}
