// Finds the parts of a project: what each stack makes of the root, and of the folders that hold an app of their own.
import type { PlanNote } from "../notes.ts";
import { STACKS } from "../stacks/index.ts";
import { BESIDE_THE_POINT, Folder } from "../stacks/read/folder.ts";
import { readProcfile } from "../stacks/read/procfile.ts";
import type { Part } from "../stacks/stack.ts";
import { staticSite } from "../stacks/static-site.ts";

export interface PlacedPart extends Part {
  folder: Folder;
  language: string;
  /** Its row in the list of stacks. */
  rank: number;
}

export interface Survey {
  root: Folder;
  /** The one with the first claim to the image comes first. */
  parts: PlacedPart[];
  notes: PlanNote[];
  /** The folder only holds other projects. */
  isCollection?: boolean;
}

export const HOLDS_AN_APP = /^(.*[-_.])?(back-?end|front-?end|server|client|api|web|web-?app|ui|app|clientapp)$/i;
const HOLDS_APPS = ["apps", "services", "src"];
const MAX_FOLDERS = 6;

function partsIn(folder: Folder): PlacedPart[] {
  return STACKS.flatMap((row, rank) => {
    for (const stack of row) {
      const part = stack(folder);
      if (part) return [{ ...part, folder, rank, language: part.needs[0]?.tool ?? "" }];
    }
    return [];
  });
}

/** Beside an app at the root, only a folder that is named like one counts. */
function candidates(root: Folder, atRoot: PlacedPart[]): Folder[] {
  const isBare = atRoot.every(({ incidental }) => incidental);
  const children = root
    .folders()
    .filter(({ name }) => !BESIDE_THE_POINT.test(name) && (isBare || HOLDS_AN_APP.test(name)));
  const grouped = HOLDS_APPS.flatMap((name) =>
    root
      .below(name)
      .folders()
      .filter((app) => name !== "src" || HOLDS_AN_APP.test(app.name)),
  );
  const all = [...children, ...grouped];
  return all.sort((a, b) => Number(HOLDS_AN_APP.test(b.name)) - Number(HOLDS_AN_APP.test(a.name)));
}

function partsBelow(root: Folder, atRoot: PlacedPart[], notes: PlanNote[]): PlacedPart[] {
  const found = candidates(root, atRoot).flatMap((place) => {
    // What is wrong in a folder matters only if the plan takes that folder in.
    const own: PlanNote[] = [];
    const parts = partsIn(new Folder(root.absolute(), own, place.path))
      .filter(
        ({ language, incidental }) =>
          (!incidental || own.length > 0) &&
          !atRoot.some((part) => part.language === language && part.covers?.(place.path)),
      )
      .map((part) => {
        if (part.language !== "node" || !atRoot.some(({ startsAlso }) => startsAlso?.(place.path))) return part;
        return { ...part, services: [] };
      });
    return parts.length > 0 ? [{ path: place.path, parts, own }] : [];
  });
  const leftOut = found.slice(MAX_FOLDERS).map(({ path }) => path);
  if (leftOut.length > 0) {
    const message = `The plan leaves out ${leftOut.slice(0, 10).join(", ")}${leftOut.length > 10 ? " and more" : ""}. Add what you need of them to \`setup\` and \`services\`.`;
    notes.push({ level: "warning", message });
  }
  return found.slice(0, MAX_FOLDERS).flatMap(({ parts, own }) => {
    notes.push(...own);
    return parts;
  });
}

/** A Procfile.dev is the project's own word on what runs. Production's Procfile is a last resort. */
function withProcfile(folder: Folder, parts: PlacedPart[]): PlacedPart[] {
  const here = parts.filter((part) => part.folder.path === folder.path);
  const usual = parts.flatMap(({ services = [] }) => services);
  const usualPort = usual[0]?.port;
  const forDevelopment = readProcfile(folder, "Procfile.dev", usualPort);
  // Its command would name a program that only a deployment builds.
  const isCompiled = here.some(({ language }) => /^(go|rust|java|dotnet|elixir)$/.test(language));
  const fallBack = (): typeof usual =>
    readProcfile(folder, "Procfile", 8000).flatMap((service) =>
      service.name === "web"
        ? [{ ...service, stale: true, readsPort: true, isPortAssumed: !service.line.includes(String(service.port)) }]
        : [],
    );
  const services = forDevelopment.length > 0 ? forDevelopment : usual.length === 0 && !isCompiled ? fallBack() : [];
  if (services.length === 0) return parts;
  const owner: PlacedPart = here[0] ?? { title: "Procfile", needs: [], folder, language: "", rank: STACKS.length };
  const starts = (part: PlacedPart): boolean =>
    part.language !== "node" || services.some(({ line }) => /\b(npm|pnpm|yarn|bun|vite)\b/.test(line));
  return (here[0] ? parts : [...parts, owner]).map((part) => ({
    ...part,
    services: part === owner ? services : [],
    ports:
      part === owner && services.some(({ port }) => port)
        ? []
        : starts(part)
          ? (part.services ?? []).flatMap(({ port }) => port ?? [])
          : [],
    documentRoot: undefined,
    assets: starts(part) ? undefined : part.assets,
    incidental: part.incidental && part !== owner && !starts(part),
  }));
}

/** An index.html is the app only where nothing else is, since most apps have one. */
function orStaticSite(root: Folder, parts: PlacedPart[]): PlacedPart[] {
  const site = parts.every(({ incidental }) => incidental) ? staticSite(root) : undefined;
  return site ? [...parts, { ...site, folder: root, language: "python", rank: STACKS.length }] : parts;
}

export function survey(path: string): Survey {
  const notes: PlanNote[] = [];
  const root = new Folder(path, notes);
  root.noteBrokenLinks();
  const atRoot = partsIn(root);
  const all = orStaticSite(root, withProcfile(root, [...atRoot, ...partsBelow(root, atRoot, notes)]));
  const isNeeded = (part: PlacedPart): boolean =>
    !part.incidental || all.some((other) => other !== part && other.language === part.language);
  const parts = all.some(({ incidental }) => !incidental) ? all.filter(isNeeded) : all;
  return { root, parts: parts.sort((a, b) => a.rank - b.rank), notes };
}
