import { posix } from "node:path";
import { nameFrom } from "../../../core/names.ts";
import { quote } from "../../../core/shell.ts";
import { BESIDE_THE_POINT, type Folder } from "../read/folder.ts";
import { keysAt, textAt } from "../read/shapes.ts";
import { numbersIn, versionFor, writtenVersion } from "../read/versions.ts";
import { packagesIn } from "../read/workspaces.ts";
import type { Need, Part, Service, Stack, Step } from "../stack.ts";
import { managerOf } from "./managers.ts";
import { databaseOf } from "./orms.ts";
import { commandsOf, dependenciesOf, type Started, startedBy } from "./servers.ts";

const SCRIPTS = ["dev", "develop", "start:dev", "dev:start", "serve", "start", "watch", "dev:server", "dev:web"];
const LTS_NAMES = new Map(
  Object.entries({ fermium: "14", gallium: "16", hydrogen: "18", iron: "20", jod: "22", krypton: "24" }),
);
const DELEGATES =
  /\b(turbo|lerna|nx|workspaces?)\b|\s(-r|--recursive|--filter|-F|-w|-ws|--prefix|--cwd|--dir|-C)\b|\bcd /;
const INSTALLS = /\b(npm (ci|i|install)|(pnpm|bun) (i|install)|yarn( install|(?= *($|[&;"']|--))))\b/m;
const MAX_APPS = 3;

export function nodeFor(folder: Folder, manifest?: unknown): Need {
  const written = writtenVersion(folder, "node", ".nvmrc", ".node-version") ?? textAt(manifest, "volta", "node");
  const pinned = numbersIn(written) ?? LTS_NAMES.get(written?.toLowerCase().replace("lts/", "") ?? "");
  const range = textAt(manifest, "engines", "node") ?? textAt(manifest, "devEngines", "runtime", "version");
  return { tool: "node", version: pinned ?? versionFor(range, ["22", "24", "20", "18", "16"]) };
}

interface App extends Started {
  folder: Folder;
  manifest: unknown;
  script: string;
}

function appIn(folder: Folder, manifest: unknown): App | undefined {
  const present = SCRIPTS.filter((script) => textAt(manifest, "scripts", script));
  const apps = present.map((script) => ({ folder, manifest, script, ...startedBy(folder, manifest, script) }));
  // `serve` often shows a finished build, where `start` is the development server.
  return apps[0]?.script === "dev" ? apps[0] : (apps.find(({ reloads }) => reloads) ?? apps[0]);
}

/** The packages that serve something. If the root's script names some, it is those. */
function appsAmong(members: Folder[], rootScript: string): App[] {
  const apps = members.flatMap((member) => appIn(member, member.json("package.json")) ?? []);
  const words = new Set(rootScript.split(/[\s="']+/).map((word) => word.replace(/^\.\/|\.\.\.$|\/$/g, "")));
  const named = apps.filter(({ folder, manifest }) =>
    [folder.path, folder.name, textAt(manifest, "name")].some((name) => name && words.has(name)),
  );
  const isApp = ({ folder, ports }: App): boolean =>
    ports.length > 0 &&
    !folder.path.split("/").some((name) => BESIDE_THE_POINT.test(name) && !(rootScript && name === "docs"));
  return named.length > 0 ? named : apps.filter(isApp);
}

/** A script that serves what `build` made needs that to have run. */
function buildFor(app: App | undefined, manifest: unknown, run: string): Step[] {
  const commands = app ? commandsOf(manifest, app.script).join(" ") : "";
  const servesBuild = !app?.reloads && /\b(dist|build|out)\/|\.output\b|next start/.test(commands);
  return servesBuild && textAt(manifest, "scripts", "build") ? [{ line: `${run} build`, same: /\bbuild\b/ }] : [];
}

export const node: Stack = (folder): Part | undefined => {
  if (!folder.has("package.json")) return undefined;
  const manifest = folder.json("package.json");
  const { install, ...manager } = managerOf(folder, manifest);
  const run = manager.tool === "npm" || manager.tool === "bun" ? `${manager.tool} run` : manager.tool;
  const exec = { npm: "npx", pnpm: "pnpm exec", bun: "bunx" }[manager.tool] ?? manager.tool;
  const lineFor = (script: string): string =>
    run === "npm run" && script === "start" ? "npm start" : `${run} ${script}`;
  const inside = (place: Folder, line: string): string =>
    place === folder
      ? line
      : `cd ${quote(`./${posix.relative(`/${folder.path}`, `/${place.path}`)}`.replace(/^\.\/(?!-)/, ""))} && ${line}`;

  const own = appIn(folder, manifest);
  const members = packagesIn(folder, manifest);
  const rootScript = own ? commandsOf(manifest, own.script).join(" ") : "";
  const delegates = members.length > 0 && DELEGATES.test(rootScript);
  const inner = own && !delegates ? [] : appsAmong(members, rootScript).slice(0, own ? undefined : MAX_APPS);
  const apps = [own ?? [], inner].flat();
  const services = (own ? [own] : inner).map(
    (app): Service => ({
      name: app !== own ? nameFrom(app.folder.name, "app") : app.script === "dev" ? "dev" : "web",
      line: inside(app.folder, lineFor(app.script)),
      port: app.ports[0] ?? inner[0]?.ports[0],
      stale: !app.reloads && !DELEGATES.test(rootScript),
    }),
  );
  const entry = [textAt(manifest, "main") ?? [], "server.js", "index.js", "app.js", "index.ts"]
    .flat()
    .find((file) => folder.has(file));
  const bare = !own && entry && /\.listen\(|Bun\.serve\(/.test(folder.code(entry));
  if (bare) {
    const line = `${manager.tool === "bun" ? "bun" : "node"} --watch ${quote(`./${posix.normalize(entry)}`)}`;
    services.push({
      name: "web",
      line,
      port: startedBy(folder, { ...(manifest as object), scripts: { line } }, "line").ports[0],
    });
  }

  const stores = [folder, ...members].map((place) => ({
    place,
    ...databaseOf(place, place.json("package.json"), run, exec),
  }));
  const steps = (key: "prepare" | "migrate"): Step[] =>
    stores.flatMap((store) => (store[key] ?? []).map((step) => ({ ...step, line: inside(store.place, step.line) })));
  const onlyBuilds = services.length === 0 && keysAt(manifest, "scripts").includes("build");
  return {
    title: apps.find(({ title }) => title)?.title ?? (manager.tool === "bun" ? "Bun" : "Node"),
    needs: [nodeFor(folder, manifest), ...(manager.tool === "npm" ? [] : [manager])],
    path: ["node_modules/.bin"],
    ignore: [
      "node_modules",
      ...apps.flatMap(({ ignore }) => ignore),
      ...(folder.has("turbo.json") ? [".turbo"] : []),
      ...(folder.has(".yarnrc.yml") ? ["/.yarn/unplugged", "/.yarn/install-state.gz"] : []),
    ],
    install: [{ line: install, same: INSTALLS }],
    prepare: [...steps("prepare"), ...buildFor(own, manifest, run)],
    migrate: steps("migrate"),
    services,
    ports: apps.flatMap(({ ports }) => ports),
    databases: stores.flatMap(({ databases = [] }) => databases),
    embeddedDatabase: stores.some(({ embeddedDatabase }) => embeddedDatabase),
    covers: (path) => members.some((member) => member.path === path),
    startsAlso: (path) =>
      new RegExp(`(cd|--prefix|--cwd|--dir|-C)[ =](\\./)?${posix.basename(path).replace(/\W/g, ".")}\\b`).test(
        rootScript,
      ),
    assets: onlyBuilds ? { line: `${run} build`, same: /\bbuild\b/ } : undefined,
    incidental:
      services.length === 0 &&
      !onlyBuilds &&
      !dependenciesOf(manifest).some((name) => /vite|webpack|esbuild|tailwind|shakapacker/.test(name)) &&
      keysAt(manifest, "dependencies").length === 0,
    memoryGb: apps.find(({ memoryGb }) => memoryGb)?.memoryGb,
    volumeGb: members.length > 0 || apps.some(({ memoryGb }) => memoryGb) ? 5 : undefined,
  };
};
