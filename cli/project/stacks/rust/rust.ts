import { quote } from "../../../core/text/shell.ts";
import type { Folder } from "../read/folder.ts";
import { listeningOf } from "../read/ports.ts";
import { databasesInSettings } from "../read/settings.ts";
import { keysAt, textAt, textsAt } from "../read/shapes.ts";
import { pinnedVersion } from "../read/versions.ts";
import { membersOf } from "../read/workspaces.ts";
import type { Service, Stack } from "../stack.ts";
import { migrationOf } from "./migrations.ts";

const USUAL_PORTS = {
  axum: 3000,
  "actix-web": 8080,
  rocket: 8000,
  warp: 3030,
  poem: 3000,
  salvo: 5800,
  tide: 8080,
  hyper: 3000,
};

function serverIn(crate: Folder, isMember: boolean): Service[] {
  const manifest = crate.toml("Cargo.toml");
  const usual = Object.entries(USUAL_PORTS).find(([name]) => keysAt(manifest, "dependencies").includes(name))?.[1];
  if (!usual || !crate.has("src/main.rs")) return [];
  const name = quote(textAt(manifest, "package", "name") ?? crate.name);
  const hasOthers = crate.has("src/bin") && !textAt(manifest, "package", "default-run");
  const listening = listeningOf(crate, crate.search(/^(main|lib|server|config|startup|app|mod)\.rs$/, 2), usual);
  return [
    {
      name: "web",
      line: `cargo run${isMember ? ` -p ${name}` : ""}${hasOthers ? ` --bin ${name}` : ""}`,
      ...listening,
      // Only Rocket has a port of its own.
      isPortAssumed: listening.isPortAssumed && usual !== USUAL_PORTS.rocket,
      stale: true,
    },
  ];
}

/** The faster linkers that the project's Cargo settings ask for on Linux. */
function linkersOf(folder: Folder): string[] {
  const sections = folder.code(folder.first(".cargo/config.toml", ".cargo/config")).split(/^(?=\[)/m);
  const onLinux = sections.filter((section) => /^\[(build|target.*linux)/.test(section)).join("");
  return ["clang", "lld", "mold"].filter((name) => new RegExp(`\\b${name}\\b`).test(onLinux));
}

export const rust: Stack = (folder) => {
  if (!folder.has("Cargo.toml")) return undefined;
  const members = membersOf(folder, textsAt(folder.toml("Cargo.toml"), "workspace", "members"), "Cargo.toml");
  const apps = members.filter(({ path }) => !/(^|\/)(examples?|tests?|benches)(\/|$)/.test(path));
  const services = [...serverIn(folder, false), ...apps.flatMap((member) => serverIn(member, true))].slice(0, 1);
  // A first build takes longer than anyone waits for a port.
  const builds = services.map(({ line }) => ({ line: line.replace("run", "build"), same: /cargo build/ }));
  const migration = services.length > 0 ? migrationOf(folder) : undefined;
  const step = migration?.step;
  return {
    title: "Rust",
    // rustup reads rust-toolchain.toml by itself.
    needs: [{ tool: "rust", version: pinnedVersion(folder, "rust") }],
    ignore: ["/target"],
    install: [{ line: "cargo fetch", same: /cargo (fetch|build|check)/ }],
    packages: linkersOf(folder),
    prepare: step ? [{ line: step.install, same: /sqlx-cli|diesel_cli/ }] : builds,
    // The build may need the tables.
    migrate: step && [
      { line: [step, ...builds].map(({ line }) => line).join(" && "), same: /(sqlx|diesel) (migrat|database|setup)/ },
    ],
    databases:
      services.length > 0
        ? [
            ...(migration?.databases ?? []),
            ...databasesInSettings(folder).filter(({ kind }) => kind === "redis" || migration),
          ]
        : [],
    services,
    covers: (path) => members.some((member) => member.path === path),
    memoryGb: 4,
    volumeGb: 10,
  };
};
