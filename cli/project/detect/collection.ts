// Tells a folder of unrelated projects, such as ~/code, from one project that has several apps.
import { findComposeFiles } from "../compose/read.ts";
import { HOLDS_AN_APP, type Survey } from "./survey.ts";

const MAX_NAMED = 5;

/** Nothing of a collection is installed or started, since no one asked for all of it. */
export function unlessCollection(found: Survey): Survey {
  const { root, parts } = found;
  const isTied =
    parts.some(({ folder }) => folder.path === "") ||
    root.has(".gitmodules") ||
    findComposeFiles(root.absolute()).length > 0;
  const places = new Map(parts.map(({ folder }) => [folder.path, folder]));
  const loose = [...places.values()].filter(({ path, name }) => path === name && !HOLDS_AN_APP.test(name));
  const repositories = [...places.values()].filter((place) => place.has(".git"));
  // A repository of samples explains each by itself.
  const isShelf = root.folders().filter((place) => place.has("README.md")).length >= 10;
  const isCollection =
    (repositories.length >= 2 && loose.length > 0) ||
    (loose.length >= 3 && (isShelf || !root.has(".git"))) ||
    loose.length >= 5;
  if (isTied || !isCollection) return found;
  const names = [...places.keys()].sort().slice(0, MAX_NAMED).join(", ");
  const message = `This folder seems to hold separate projects, such as ${names}, so nothing is installed or started, and all of it would be synced. Run \`vessel init\` in one of them. If they belong together, add their \`setup\` and \`services\` to vessel.yml.`;
  return { root, parts: [], notes: [{ level: "warning", message }], isCollection };
}
