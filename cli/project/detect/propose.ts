// From what a project is, and what is settled already, to the rest of its vessel.yml.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, posix } from "node:path";
import { parseSize } from "../../core/text/units.ts";
import { traitsOf } from "../../store/providers.ts";
import type { PlanNote } from "../notes.ts";
import { at } from "../stacks/read/shapes.ts";
import { proposeServices, proposeSetup } from "./commands.ts";
import { proposeDatabases } from "./databases.ts";
import { type Draft, itemsOf, type Proposal, type Settled } from "./proposal.ts";
import type { PlacedPart, Survey } from "./survey.ts";
import { proposeToolchains } from "./toolchains.ts";
import { miseVariables, noteUnfilled } from "./variables.ts";

const USUAL = { memoryGb: 2, volumeGb: 3 };

const union = (...lists: string[][]): string[] => [...new Set(lists.flat())];

function pathsOf(parts: PlacedPart[], key: "path" | "copyBack"): string[] {
  return parts.flatMap((part) => (part[key] ?? []).map((path) => part.folder.fromRoot(path)));
}

function ignoresOf({ folder, ignore = [] }: PlacedPart): string[] {
  const base = folder.path.replace(/[*?[\\]/g, "\\$&");
  return ignore.map((pattern) => (pattern.startsWith("/") ? posix.join("/", base, pattern) : pattern));
}

/** A repository in the home folder is one of dotfiles, and not the project's. */
function isInRepository(folder: string): boolean {
  if (folder === homedir() || folder === dirname(folder)) return false;
  return existsSync(join(folder, ".git")) || isInRepository(dirname(folder));
}

/** More memory or disk than is usual, where the project's builds or its databases need it. */
function proposeSize(parts: PlacedPart[], draft: Draft, { provider, draft: given }: Settled): Draft {
  if (!traitsOf({ provider }).bootsImage) return {};
  const containers = [
    ...itemsOf(draft.databases),
    ...itemsOf(at(draft.compose ?? given.compose, "services") as string[]),
  ];
  const isHeavy = containers.length > 2 || containers.some((name) => /search|kafka|solr|mssql|cassandra/.test(name));
  const memoryGb = Math.max(isHeavy ? 4 : 0, ...parts.map((part) => part.memoryGb ?? 0));
  const volumeGb =
    Math.max(USUAL.volumeGb, ...parts.map((part) => part.volumeGb ?? 0)) + (containers.length > 0 ? 7 : 0);
  const atLeast = (gb: number, usual: number, written: unknown): string | undefined =>
    gb > Math.max(usual, (parseSize(String(written)) ?? 0) / 2 ** 30) ? `${gb}gb` : undefined;
  return {
    // Not every size can have that much.
    memory: given.size ? undefined : atLeast(memoryGb, USUAL.memoryGb, given.memory),
    volume: given.volume === false || provider !== "fly" ? undefined : atLeast(volumeGb, USUAL.volumeGb, given.volume),
  };
}

function describe({ parts, isCollection }: Survey, usable: PlacedPart[], draft: Draft): PlanNote[] {
  const titles = union(parts.map(({ title, folder }) => (folder.path ? `${title} in ${folder.path}` : title)));
  const found: PlanNote[] =
    titles.length > 0 ? [{ level: "info", message: `This looks like ${titles.join(", with ")}.` }] : [];
  const runs = Object.keys(draft.services ?? {}).length > 0 || itemsOf(draft.forwarding).includes("8000:80");
  if (runs || isCollection || usable.length < parts.length) return found;
  // A converted file may have brought steps of its own.
  const [problem, keys] =
    parts.length > 0 || itemsOf(draft.setup).length > 0
      ? ["Vessel found no server to start", "its command to `services` and its port to `forwarding`"]
      : [
          "Vessel does not recognise this project, so nothing is installed or started",
          "`tools`, `setup`, `services` and `forwarding` to vessel.yml",
        ];
  return [...found, { level: "warning", message: `${problem}. If there is an app to run, add ${keys}.` }];
}

/** The whole draft: what was settled, with detection's lines where it left room. */
export function propose(survey: Survey, settled: Settled): Proposal {
  const { root, parts } = survey;
  const given = settled.draft;
  // Whoever comes from mutagen.yml has chosen what is synced. Their host is set up already, or lacks the root's files.
  if (given.sync && (settled.provider === "ssh" || at(given.sync, "project") === false))
    return { draft: given, notes: [] };

  const { usable, ...toolchains } = proposeToolchains(survey, settled);
  const { migratable, ...databases } = proposeDatabases(survey, settled);
  const services = proposeServices(usable, migratable, settled);
  const packages = union(
    usable.flatMap((part) => (part.language !== "php" || given.image === "php" ? (part.packages ?? []) : [])),
  );
  const { bootsImage } = traitsOf(settled);
  const ports = new Set(itemsOf(given.forwarding).flatMap((forward) => String(forward).split(":")));
  const draft: Draft = {
    ...databases.draft,
    ...given,
    tools: { ...toolchains.draft.tools, ...given.tools },
    packages: union(itemsOf(given.packages), bootsImage ? packages : []),
    path: union(itemsOf(given.path), pathsOf(usable, "path")),
    env: Object.assign(
      {},
      toolchains.draft.env,
      ...usable.map(({ env }) => env),
      miseVariables(root),
      databases.draft.env,
      given.env,
    ),
    setup: proposeSetup(survey, usable, migratable, settled),
    services: { ...services.draft.services, ...given.services },
    forwarding: [
      ...itemsOf(given.forwarding),
      ...itemsOf(services.draft.forwarding).filter((forward) => forward.split(":").every((port) => !ports.has(port))),
    ],
  };
  for (const name of itemsOf(given.secrets)) delete draft.env?.[name];
  if (!given.sync) {
    draft.ignore = union(parts.flatMap(ignoresOf), itemsOf(given.ignore));
    draft.copyBack = union(itemsOf(given.copyBack), pathsOf(usable, "copyBack"));
    draft.git ??= isInRepository(root.absolute()) || undefined;
  }
  const size = proposeSize(parts, databases.draft, settled);
  const notes = [
    ...describe(survey, usable, draft),
    ...survey.notes,
    ...parts.flatMap((part) => part.notes ?? []),
    ...(parts.length > 0 ? [root, ...parts.map(({ folder }) => folder)].flatMap(noteUnfilled) : []),
    ...[toolchains, databases, services].flatMap((proposal) => proposal.notes),
  ];
  if (!bootsImage && packages.length > 0) {
    notes.push({
      level: "info",
      message: `The project may need these of the system's packages, by Debian's names: ${packages.join(", ")}.`,
    });
  }
  return { draft: { ...draft, memory: size.memory ?? given.memory, volume: size.volume ?? given.volume }, notes };
}
