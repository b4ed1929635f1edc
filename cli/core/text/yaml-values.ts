import { type Alias, isAlias, isMap, isScalar, isSeq, type Node, type Scalar, type YAMLMap } from "yaml";
import type * as z from "zod";
import { looseForm, nearestWord } from "./spelling.ts";

export const MAX_DEPTH = 20;
const MAX_VALUES = 20_000;
export const TOO_DEEP = [`Values are nested more than ${MAX_DEPTH} levels deep.`, "Flatten them."] as const;

/** For a key, what other tools call it, where no spelling would lead from theirs to ours. */
export type Synonyms = Record<string, string[]>;

type Schema = z.core.$ZodType;
type Definition = z.core.$ZodTypes["_zod"]["def"];
type Path = readonly PropertyKey[];
type Entry = { key: string; keyNode: Node; node: unknown };

/** Stops the reading with a mistake at an offset of the text. */
export type Refuse = (offset: number, problem: string, remedy: string) => never;

/** The plain types that a schema takes as input, in its order of preference. */
function formsOf(schema: Schema | undefined): Definition[] {
  if (!schema) return [];
  const definition = (schema as z.core.$ZodTypes)._zod.def;
  if (definition.type === "union") return definition.options.flatMap(formsOf);
  if (definition.type === "pipe") return formsOf(definition.in);
  return "innerType" in definition ? formsOf(definition.innerType) : [definition];
}

function booleanIn(text: string): boolean | undefined {
  if (/^(true|yes|on)$/i.test(text)) return true;
  return /^(false|no|off)$/i.test(text) ? false : undefined;
}

function readAs(form: Definition, typed: string): unknown {
  const text = typed.trim();
  const means = (choice: unknown): boolean =>
    typeof choice === "boolean" ? choice === booleanIn(text) : looseForm(String(choice)) === looseForm(text);
  if (form.type === "string") return typed;
  if (form.type === "boolean") return booleanIn(text);
  if (form.type === "number") return /^[-+]?\d+(\.\d+)?$/.test(text) ? Number(text) : undefined;
  if (form.type === "literal") return form.values.find(means);
  return form.type === "enum" ? Object.values(form.entries).find(means) : undefined;
}

/** To YAML `8000: 80` is a key with a value. Where text is wanted, it is `8000:80` with a stray space. */
function portsIn({ items }: YAMLMap): string | undefined {
  const text = items
    .flatMap(({ key, value }) => [key, value].map((part) => (isScalar(part) ? part.value : "")))
    .join(":");
  return /^\d+:\d+$/.test(text) ? text : undefined;
}

function isBlank(node: unknown, forms: Definition[]): boolean {
  if (!isScalar(node)) return node === null;
  if (node.type !== "PLAIN" || node.tag) return false;
  // To YAML `~` is nothing, but whoever types it for a path means the home folder.
  if (node.value === "~") return !forms.some((form) => form.type === "string");
  return /^(null)?$/i.test(String(node.value ?? ""));
}

/**
 * Turns YAML nodes into the values that a schema expects. YAML's own guesses at types are left out, so `1.10` and
 * `007` stay text where text is wanted, and `yes` is true only where a switch is.
 */
export class ValueReader {
  private readonly offsets = new Map<string, number>();
  private valuesRead = 0;

  constructor(
    private readonly aliases: ReadonlyMap<Alias, Node>,
    private readonly refuse: Refuse,
    private readonly synonyms: Synonyms,
  ) {}

  /** Where the value at `path` was written, or else the nearest one that holds it. */
  offsetOf(path: Path): number {
    return this.offsets.get(path.join("\0")) ?? (path.length > 0 ? this.offsetOf(path.slice(0, -1)) : 0);
  }

  read(written: unknown, schema: Schema | undefined, path: Path = []): unknown {
    const node = this.follow(written, path, path.length);
    const forms = formsOf(schema);
    const ports = isMap(node) && forms.every(({ type }) => type === "string" || type === "array") && portsIn(node);
    if (ports && forms.length > 0) return ports;
    if (isMap(node)) return this.readMap(node, forms, path);
    if (!isSeq(node)) {
      const text = String((node as Scalar | null)?.value ?? "");
      return forms.map((form) => readAs(form, text)).find((value) => value !== undefined) ?? text;
    }
    const element = forms.find((form) => form.type === "array")?.element;
    return node.items
      .filter((item) => !isBlank(item, formsOf(element)))
      .map((item, index) => this.readChild(item, item as Node, element, [...path, index]));
  }

  private readChild(node: unknown, writtenAt: Node, schema: Schema | undefined, path: Path): unknown {
    this.offsets.set(path.join("\0"), writtenAt.range?.[0] ?? 0);
    return this.read(node, schema, path);
  }

  private follow(node: unknown, path: Path, depth: number): unknown {
    if (depth > MAX_DEPTH) this.refuse(this.offsetOf(path), ...TOO_DEEP);
    const target = isAlias(node) ? this.aliases.get(node) : node;
    // Long text counts as many values, or a few aliases could repeat it into gigabytes.
    this.valuesRead += 1 + (isScalar(target) ? Math.floor(String(target.value).length / 100) : 0);
    if (this.valuesRead > MAX_VALUES) {
      const problem = `There are more than ${MAX_VALUES} values, counting what each alias repeats.`;
      this.refuse(this.offsetOf(path), problem, "Shorten the file, or use fewer aliases.");
    }
    return target;
  }

  /** A map's own entries, then those that `<<` merges in. */
  private entriesOf(map: YAMLMap, path: Path, depth: number): { own: Entry[]; merged: Entry[] } {
    const own: Entry[] = [];
    const merged: Entry[] = [];
    for (const pair of map.items) {
      const keyNode = pair.key;
      if (!isScalar(keyNode)) {
        this.refuse(map.range?.[0] ?? 0, "A key must be plain text.", "Put text that starts with { or [ in quotes.");
      }
      const key = String(keyNode.value ?? "").trim();
      if (key !== "<<") {
        own.push({ key, keyNode, node: pair.value });
        continue;
      }
      for (const item of isSeq(pair.value) ? pair.value.items : [pair.value]) {
        const source = this.follow(item, path, depth + 1);
        if (!isMap(source)) this.refuse(keyNode.range?.[0] ?? 0, "<< can only merge keys.", "Point it at a map.");
        const inner = this.entriesOf(source, path, depth + 1);
        for (const entry of [...inner.own, ...inner.merged]) {
          merged.push({ ...entry, node: this.follow(entry.node, path, depth + 1) });
        }
      }
    }
    return { own, merged };
  }

  private readMap(map: YAMLMap, forms: Definition[], path: Path): Record<string, unknown> {
    const form = forms.find((candidate) => candidate.type === "object" || candidate.type === "record");
    const shape = new Map(Object.entries(form?.type === "object" ? form.shape : {}));
    const spellings = new Map([...shape.keys()].map((key) => [looseForm(key), key]));
    const others = form?.type === "object" ? form.catchall : form?.valueType;
    const { own, merged } = this.entriesOf(map, path, path.length);
    const seen = new Set<string>();
    const values: [string, unknown][] = [];
    for (const [index, { key: typed, keyNode, node }] of [...own, ...merged].entries()) {
      const key = shape.has(typed) ? typed : (spellings.get(looseForm(typed)) ?? typed);
      const offset = keyNode.range?.[0] ?? 0;
      if (seen.has(key)) {
        if (index >= own.length) continue;
        this.refuse(offset, `"${key}" is set twice.`, "Keep one of the two.");
      }
      seen.add(key);
      if (key === "__proto__") this.refuse(offset, `"${key}" cannot be a key.`, "Choose another name.");
      if (!shape.has(key) && others?._zod.def.type === "never") this.refuseKey(offset, key, [...shape.keys()], path);
      const schema = shape.get(key) ?? others;
      if (form?.type === "object" && isBlank(node, formsOf(schema))) continue;
      values.push([key, this.readChild(node, keyNode, schema, [...path, key])]);
    }
    return Object.fromEntries(values);
  }

  private refuseKey(offset: number, key: string, known: string[], path: Path): never {
    const nearest = known.find((each) => this.synonyms[each]?.includes(looseForm(key))) ?? nearestWord(key, known);
    return this.refuse(
      offset,
      `Unknown key "${key.slice(0, 80)}"${path.length > 0 ? ` in ${describePath(path)}` : ""}.`,
      nearest ? `Did you mean "${nearest}"?` : `The keys here are: ${known.join(", ")}.`,
    );
  }
}

/** `fleet.members[0].host`. */
export function describePath(path: Path): string {
  return path
    .map((part, index) => (typeof part === "number" ? `[${part}]` : `${index > 0 ? "." : ""}${String(part)}`))
    .join("");
}
