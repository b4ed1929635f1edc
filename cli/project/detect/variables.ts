// The variables that a project needs before it first runs.
import { quote } from "../../core/shell.ts";
import type { PlanNote } from "../notes.ts";
import { exampleEnvOf, missingEnvFile } from "../stacks/read/env-files.ts";
import type { Folder } from "../stacks/read/folder.ts";
import { at, keysAt, textAt } from "../stacks/read/shapes.ts";
import { miseFileIn } from "../stacks/read/versions.ts";
import type { Step } from "../stacks/stack.ts";
import * as values from "../values.ts";

const PLACEHOLDER = /^<.*>$|\[your|\byour[-_ ]|^x{3,}|replace[-_ ]?(me|this)/i;
const CREDENTIAL = /(SECRET|TOKEN|_KEY)$/;
/** Laravel's example leaves these empty, and its apps run without them. */
const OPTIONAL = /^(APP_KEY$|AWS_|PUSHER_|VITE_PUSHER_|MIX_)/;
const MAX_NAMED = 8;

export function envFileStep(folder: Folder): Step[] {
  const missing = missingEnvFile(folder);
  if (!missing) return [];
  return [{ line: `test -e ${missing.file} || cp ${quote(missing.example)} ${missing.file}`, same: /\bcp .*\.env\b/ }];
}

export function noteUnfilled(folder: Folder): PlanNote[] {
  const missing = missingEnvFile(folder);
  const names = Object.entries(exampleEnvOf(folder))
    .filter(
      ([name, value]) => PLACEHOLDER.test(value) || (value === "" && CREDENTIAL.test(name) && !OPTIONAL.test(name)),
    )
    .map(([name]) => name);
  if (!missing || names.length === 0) return [];
  const listed = names.slice(0, MAX_NAMED).join(", ") + (names.length > MAX_NAMED ? " and more" : "");
  const [example, file] = [folder.fromRoot(missing.example), folder.fromRoot(missing.file)];
  return [
    {
      level: "warning",
      message: `${example} has no real value for ${listed}, and the app may fail without. Copy it to ${file} and fill them in.`,
    },
  ];
}

/** The plain values of mise.toml's `[env]`. Templates and paths mean something only to mise. */
export function miseVariables(root: Folder): Record<string, string> {
  const env = at(miseFileIn(root), "env");
  const pairs = keysAt(env).map((name) => [name, textAt(env, name)] as const);
  const isPlain = (name: string, value: string): boolean =>
    values.variableName.safeParse(name).success &&
    !/^(_|PATH|HOME|LD_.*|DYLD_.*)$/.test(name) &&
    !/\{\{|\$|\0/.test(value);
  return Object.fromEntries(
    pairs.flatMap(([name, value]) => (value !== undefined && isPlain(name, value) ? [[name, value]] : [])),
  );
}
