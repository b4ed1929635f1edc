// Reaching into parsed files, whose shape nothing guarantees.
import { listOf, mappingOf, textOf } from "../../compose/service.ts";

export function at(value: unknown, ...keys: string[]): unknown {
  return keys.reduce((inner, key) => (Object.hasOwn(mappingOf(inner), key) ? mappingOf(inner)[key] : undefined), value);
}

export function textAt(value: unknown, ...keys: string[]): string | undefined {
  const found = at(value, ...keys);
  return typeof found === "number" ? String(found) : textOf(found);
}

export function keysAt(value: unknown, ...keys: string[]): string[] {
  return Object.keys(mappingOf(at(value, ...keys)));
}

export function textsAt(value: unknown, ...keys: string[]): string[] {
  return listOf(at(value, ...keys)).flatMap((item) => textOf(item) ?? []);
}

/** The first group of the first pattern that matches. */
export function captured(text: string | undefined, ...patterns: RegExp[]): string | undefined {
  return patterns.map((pattern) => pattern.exec(text ?? "")?.[1]).find(Boolean);
}
