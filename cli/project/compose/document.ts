// The YAML of one compose file. Unlike vessel.yml it is another program's, so unknown keys and tags pass.
import { type Document, isMap, isNode, isScalar, type Pair, visit } from "yaml";
import { VesselError } from "../../core/errors.ts";
import { MAX_CONFIG_BYTES, readTextFile } from "../../core/text/text-file.ts";
import { composeDocument, mistakeAt } from "../../core/text/yaml-file.ts";
import type { Refuse } from "../../core/text/yaml-values.ts";
import { isMapping, type Mapping, mappingOf } from "./service.ts";
import { interpolate, type OnUnset, type Variables } from "./variables.ts";

const MAX_ALIAS_USES = 10_000;

export interface ComposeDocument {
  top: Mapping;
  /** `replaced` are the keys that are tagged `!override` or `!reset`. */
  services: { name: string; line: number; raw: Mapping; replaced: string[] }[];
}

function pairsOf(node: unknown): Pair[] {
  return isMap(node) ? node.items : [];
}

const startOf = (node: unknown): number => (isNode(node) && node.range?.[0]) || 0;
const tagOf = ({ value }: Pair): string | undefined => (isNode(value) ? value.tag : undefined);

function plainValue(document: Document, refuse: Refuse, fill: (text: string) => string): unknown {
  const anchors = new Set<string>();
  visit(document, {
    Pair: (_, pair) => (tagOf(pair) === "!reset" ? visit.REMOVE : undefined),
    Alias(_, alias, parents) {
      const inItself = parents.some((parent) => isNode(parent) && parent.anchor === alias.source);
      if (anchors.has(alias.source) && !inItself) return;
      refuse(
        startOf(alias),
        `No anchor &${alias.source} ends before this line.`,
        "Define it first, or quote the value.",
      );
    },
    Value(_, node) {
      if (node.anchor) anchors.add(node.anchor);
    },
    Scalar(key, node) {
      if (node.anchor) anchors.add(node.anchor);
      if (key === "key" || typeof node.value !== "string") return;
      node.value = node.type === "PLAIN" && /^(|~|null)$/i.test(node.value) ? null : fill(node.value);
    },
  });
  try {
    return document.toJS({ maxAliasCount: MAX_ALIAS_USES });
  } catch {
    return refuse(0, "Its aliases cannot be expanded.", "Check that each `<<` merges keys, and use fewer aliases.");
  }
}

export function readComposeDocument(file: string, variables: Variables, onUnset: OnUnset): ComposeDocument {
  const text = readTextFile(file, MAX_CONFIG_BYTES);
  const refuse: Refuse = (offset, problem, remedy) => {
    throw mistakeAt(file, text, offset, problem, remedy);
  };
  const document = composeDocument(text, refuse, { merge: true, logLevel: "silent" });
  const section = document.get("services", true);
  const written = new Map(
    pairsOf(section).map(({ key, value }) => {
      const tagged = pairsOf(value).filter((pair) => /^!(override|reset)$/.test(tagOf(pair) ?? ""));
      return [isScalar(key) && key.value, { offset: startOf(key), replaced: tagged.map(({ key }) => String(key)) }];
    }),
  );
  const top = plainValue(document, refuse, (value) => interpolate(value, variables, onUnset)) ?? {};
  if (!isMapping(top)) throw new VesselError(`${file} is not a compose file.`, "It must have a `services:` section.");
  if (top.services && !isMapping(top.services)) {
    refuse(startOf(section), "services must be keys with values.", "Write each as `NAME:`, with its keys below it.");
  }
  const services = Object.entries(mappingOf(top.services)).map(([name, raw]) => {
    const { offset = startOf(section), replaced = [] } = written.get(name) ?? {};
    if (raw !== null && !isMapping(raw)) {
      refuse(offset, `services.${name} must be keys with values.`, "Write keys such as `image:` below it.");
    }
    return { name, line: text.slice(0, offset).split("\n").length, raw: mappingOf(raw), replaced };
  });
  return { top, services };
}
