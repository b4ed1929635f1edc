// The variables that a project needs before it first runs.
import { quote } from "../../core/text/shell.ts";
import type { PlanNote } from "../notes.ts";
import * as values from "../schema/values.ts";
import { exampleEnvOf, missingEnvFile } from "../stacks/read/env-files.ts";
import type { Folder } from "../stacks/read/folder.ts";
import { at, captured, keysAt, textAt } from "../stacks/read/shapes.ts";
import { miseFileIn } from "../stacks/read/versions.ts";
import type { Step } from "../stacks/stack.ts";

const PLACEHOLDER = /^<.*>$|\[your|\byour[-_ ]|^x{3,}|replace[-_ ]?(me|this)/i;
const CREDENTIAL = /(SECRET|TOKEN|_KEY)$/;
/** Laravel's example leaves these empty, and its apps run without them. */
const OPTIONAL = /^(APP_KEY$|AWS_|PUSHER_|VITE_PUSHER_|MIX_)/;
const SAID_OPTIONAL =
  /optional|not (required|needed)|leave\b.{0,20}\b(blank|empty)|only (if|when|needed|required)|if you (want|use)/i;
const OWN_SECRET =
  /^((APP|DJANGO|FLASK|SESSION|COOKIE|JWT|AUTH|NEXTAUTH|BETTER_AUTH|ENCRYPTION)_)?(SECRET|KEY|SECRET_KEY)$/;
const MAX_NAMED = 8;

export function envFileStep(folder: Folder): Step[] {
  const missing = missingEnvFile(folder);
  if (!missing) return [];
  return [{ line: `test -e ${missing.file} || cp ${quote(missing.example)} ${missing.file}`, same: /\bcp .*\.env\b/ }];
}

/** The comments about each variable of an example: those above its paragraph's lines, and the one on its own line. */
function commentsIn(example: string): Map<string, string> {
  const comments = new Map<string, string>();
  let above = "";
  let isAfterVariable = false;
  for (const line of example.split("\n").map((one) => one.trim())) {
    const name = captured(line, /^(?:export +)?(\w+) *=/);
    if (name) comments.set(name, captured(line, /\s(#.*)/) ?? above);
    else above = line && `${isAfterVariable ? "" : above.slice(-500)} ${line}`;
    isAfterVariable = name !== undefined;
  }
  return comments;
}

/** With no example to copy, it is the README that lists what the user has to supply. */
function noteReadme(folder: Folder): PlanNote[] {
  const [readme] = folder.files(/^readme(\.\w+)?$/i);
  if (!readme || folder.files(/^\.env/).length > 0) return [];
  const names = [...folder.peek(readme).matchAll(/^[ \t]*([A-Z][A-Z\d_]+)=["']?(\S*)/gm)]
    .filter(([, name = "", value = ""]) => /_(UR[LI]|KEY|SECRET|TOKEN)$/.test(name) && PLACEHOLDER.test(value))
    .map(([, name]) => name);
  if (names.length === 0 || !folder.peek(readme).includes(".env")) return [];
  const message = `${folder.fromRoot(readme)} asks for a .env file with ${[...new Set(names)].slice(0, MAX_NAMED).join(", ")}, and there is none. The app may fail without.`;
  return [{ level: "warning", message }];
}

/** A blank key of another service costs one feature, unless the project says or checks that it is needed. */
export function noteUnfilled(folder: Folder): PlanNote[] {
  const missing = missingEnvFile(folder);
  if (!missing) return noteReadme(folder);
  const comments = commentsIn(folder.peek(missing.example));
  const unfilled = Object.entries(exampleEnvOf(folder)).filter(
    ([name, value]) =>
      (PLACEHOLDER.test(value) || (value === "" && CREDENTIAL.test(name) && !OPTIONAL.test(name))) &&
      !SAID_OPTIONAL.test(`${comments.get(name)} ${value}`),
  );
  const checks = folder.search(/^env\.[cm]?[jt]s$/, 3).flatMap((file) => folder.code(file).split("\n"));
  const isNeeded = ([name, value]: [string, string]): boolean =>
    (OWN_SECRET.test(name) && value === "") ||
    /_(UR[LI]|HOST)$/.test(name) ||
    /\b(required|must)\b/i.test(comments.get(name) ?? "") ||
    checks.some((line) => line.trim().startsWith(`${name}: z.`) && !/optional|default/.test(line));
  const [example, file] = [folder.fromRoot(missing.example), folder.fromRoot(missing.file)];
  const note = (level: PlanNote["level"], some: [string, string][], outcome: string): PlanNote[] => {
    const names = some.slice(0, MAX_NAMED).map(([name]) => name);
    const listed = names.join(", ") + (some.length > MAX_NAMED ? " and more" : "");
    const message = `${example} has no real value for ${listed}, ${outcome}. Copy it to ${file} and fill them in.`;
    return some.length > 0 ? [{ level, message }] : [];
  };
  return [
    ...note("warning", unfilled.filter(isNeeded), "and the app may fail without"),
    ...note(
      "info",
      unfilled.filter((one) => !isNeeded(one)),
      "which some features may need",
    ),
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
