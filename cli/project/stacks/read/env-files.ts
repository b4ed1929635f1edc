import { parseEnvFile, type Variables } from "../../compose/variables.ts";
import type { PlanNote } from "../../notes.ts";
import type { Folder } from "./folder.ts";

/** A later one wins. */
const IN_DEVELOPMENT = [".env.development", ".env.dev", ".env.local", ".env.development.local", ".env.dev.local"];
const EXAMPLE = /^(\.?env(\.local|\.development|\.dev)?[._-](example|sample|template|dist)|\.?(example|sample)\.env)$/;

/** The example to start from and the file that it is for, unless the project has that file. */
export function missingEnvFile(folder: Folder): { example: string; file: string } | undefined {
  const examples = folder.files(EXAMPLE);
  const example = examples.find((name) => name === ".env.example") ?? examples[0];
  if (!example) return undefined;
  const file = example.includes(".local") ? ".env.local" : ".env";
  // A link counts even while it leads nowhere, as one into a locked vault does.
  const present = folder.files(/^\.env(\.local)?$/);
  return folder.has(file, ".env.local") || present.includes(file) ? undefined : { example, file };
}

function variablesIn(folder: Folder, files: readonly (string | undefined)[]): Variables {
  return parseEnvFile(files.map((file) => folder.peek(file)).join("\n"));
}

/** What the app will read once `setup` has run, from this folder and those above it. */
export function envOf(folder: Folder): Variables {
  const layers = folder.lineage
    .reverse()
    .map((place) => variablesIn(place, [missingEnvFile(place)?.example, ".env", ...IN_DEVELOPMENT]));
  return Object.assign({}, ...layers);
}

/** Each .env file by itself, since not every framework reads them all, or in one order. */
export function eachEnvFile(folder: Folder): { file: string; variables: Variables }[] {
  return folder.lineage.flatMap((place) =>
    [missingEnvFile(place)?.example ?? [], ".env", ...IN_DEVELOPMENT]
      .flat()
      .map((file) => ({ file: place.fromRoot(file), variables: variablesIn(place, [file]) })),
  );
}

/** For variables without which the settings in `file` do not load. */
export function noteRequired(folder: Folder, file: string, names: string[]): PlanNote[] {
  if (names.length === 0) return [];
  const message = `${folder.fromRoot(file)} does not load without ${[...new Set(names)].slice(0, 8).join(", ")}. Give each a value under \`env\`, or list it under \`secrets\`.`;
  return [{ level: "warning", message }];
}

/** What the example says, where the project has no file of its own yet. These values are public. */
export function exampleEnvOf(folder: Folder): Variables {
  return variablesIn(folder, [missingEnvFile(folder)?.example]);
}
