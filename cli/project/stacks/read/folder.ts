// A folder of somebody else's project. Nothing here throws: a file that cannot be read becomes a note.
import { type Dirent, existsSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { type ParseError, parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { parse as parseYaml } from "yaml";
import { messageOf } from "../../../core/errors.ts";
import { readTextFile } from "../../../core/text/text-file.ts";
import { withPlainSpaces } from "../../../core/text/yaml-file.ts";
import type { PlanNote } from "../../notes.ts";

const MAX_BYTES = 1024 * 1024;
const MAX_LOCK_BYTES = 32 * MAX_BYTES;
const MAX_FOLDERS_SEARCHED = 300;

const LOCK_FILE = /(\.lock|-(lock|shrinkwrap)\.(json|yaml))$/;

/** Without these nothing can be installed. */
const MANIFEST =
  /(^|\/)((package|composer)\.json|Gemfile|(pyproject|Cargo)\.toml|Pipfile|requirements\.txt|go\.mod|mix\.exs|pom\.xml)$/;

/** Folders that hold no code of the app's own, or none that serves it. */
export const BESIDE_THE_POINT =
  /^([._].*|node_modules|vendor|third[-_]party|venv|env|deps|target|dist|build|out|obj|tmp|coverage|docs?|website|examples?|samples?|templates?|fixtures|testdata|tests?|e2e|spec|bench(marks?)?|scripts|tools|infra|deploy)$/i;

/** The stacks' patterns are written for code, and would take minutes over a bundle or a blob on one line. */
function inShortLines(text: string): string {
  return text.replace(/\s{200,}/g, "\n").replace(/^(.{1000}).+/gm, "$1");
}

function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parseJsonc(withPlainSpaces(text), errors, { allowTrailingComma: true });
  if (errors[0]) throw new Error(`line ${text.slice(0, errors[0].offset).split("\n").length} is not valid JSON`);
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw new Error("it is not a JSON object");
  return value;
}

export class Folder {
  private readonly texts = new Map<string, string>();

  /** `path` leads here from the project's root, and is empty for the root itself. */
  constructor(
    private readonly root: string,
    readonly notes: PlanNote[] = [],
    readonly path = "",
  ) {}

  get name(): string {
    return posix.basename(this.path || this.root);
  }

  /** This folder and those above it, up to the root. */
  get lineage(): Folder[] {
    return this.path === "" ? [this] : [this, ...this.below("..").lineage];
  }

  below(path: string): Folder {
    return new Folder(this.root, this.notes, this.fromRoot(path).replace(/^\.$|\/$/g, ""));
  }

  fromRoot(file: string): string {
    return posix.join(this.path, file);
  }

  absolute(file = ""): string {
    return join(this.root, this.path, file);
  }

  has(...files: string[]): boolean {
    return this.first(...files) !== undefined;
  }

  first(...files: string[]): string | undefined {
    return files.find((file) => existsSync(this.absolute(file)));
  }

  private entries(): Dirent[] {
    try {
      const all = readdirSync(this.absolute(), { withFileTypes: true });
      return all.filter(({ name }) => !/\p{Cc}/u.test(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch {
      return [];
    }
  }

  files(name: RegExp): string[] {
    return this.entries().flatMap((entry) => (!entry.isDirectory() && name.test(entry.name) ? [entry.name] : []));
  }

  /** Links are left out, since they may lead out of the project. */
  folders(): Folder[] {
    return this.entries().flatMap((entry) => (entry.isDirectory() ? [this.below(entry.name)] : []));
  }

  /** The app's own files whose names match, the nearest first. */
  search(name: RegExp, depth: number): string[] {
    const queue: [Folder, number][] = [[this, 0]];
    for (const [folder, level] of queue) {
      if (level >= depth || queue.length > MAX_FOLDERS_SEARCHED) break;
      for (const next of folder.folders()) if (!BESIDE_THE_POINT.test(next.name)) queue.push([next, level + 1]);
    }
    return queue
      .slice(0, MAX_FOLDERS_SEARCHED)
      .flatMap(([folder]) => folder.files(name).map((file) => folder.fromRoot(file)))
      .map((file) => (this.path ? file.slice(this.path.length + 1) : file));
  }

  /** The text of a file that the plan rests on. It is empty if there is no such file. */
  text(file: string): string {
    if (!this.texts.has(file))
      this.texts.set(file, this.has(file) ? (this.attempt(file, () => inShortLines(this.read(file))) ?? "") : "");
    return this.texts.get(file) ?? "";
  }

  /** The text of a file that is only a clue, such as a source or a lock file. */
  peek(file: string | undefined): string {
    try {
      if (!file) return "";
      return LOCK_FILE.test(file) ? this.read(file, MAX_LOCK_BYTES) : inShortLines(this.read(file));
    } catch {
      return "";
    }
  }

  /** Text less the lines that are comments. */
  code(file: string | undefined): string {
    return this.peek(file).replace(/^[ \t]*(#|\/\/).*/gm, "");
  }

  json(file: string): unknown {
    return this.parsed(file, parseJson);
  }

  toml(file: string): unknown {
    return this.parsed(file, parseToml);
  }

  yaml(file: string): unknown {
    return this.parsed(file, (text) => parseYaml(text, { merge: true, uniqueKeys: false, logLevel: "error" }));
  }

  /** A link that leads nowhere would otherwise pass for a project without that file. */
  noteBrokenLinks(): void {
    for (const file of this.files(MANIFEST)) if (!this.has(file)) this.damaged(file, "it is a link that leads nowhere");
  }

  damaged(file: string, reason: string): void {
    const problem = `${this.fromRoot(file)} cannot be read (${reason}), so the plan leaves out what it says.`;
    this.notes.push({
      level: MANIFEST.test(file) ? "blocker" : "warning",
      message: `${problem} Mend it before you go on.`,
    });
  }

  private read(file: string, maxBytes = MAX_BYTES): string {
    const text = readTextFile(this.absolute(file), maxBytes);
    if (text.includes("\0")) throw new Error("it is not text");
    if (/^<{7} /m.test(text)) throw new Error("it has a merge conflict");
    return text;
  }

  private parsed(file: string, parse: (text: string) => unknown): unknown {
    return this.has(file) ? this.attempt(file, () => parse(this.read(file))) : undefined;
  }

  private attempt<T>(file: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      const reason = (messageOf(error).split("\n")[0] ?? "").replaceAll(this.absolute(file), "it");
      this.damaged(file, reason.replace(/[.:]$/, "").slice(0, 160));
      return undefined;
    }
  }
}
