import { homedir, hostname } from "node:os";
import { vesselHome } from "../../store/paths.ts";

const SHORTEST_WORD = 3;

const PRIVATE_SHAPES: [RegExp, string][] = [
  [/\b(fm[12][ra]?|fo1)_[\w+/=-]+/g, "[token]"],
  [/vessel-[a-z0-9-]+-[0-9a-f]{8}\b/g, "[app]"],
  [/[\w.+-]+@[\w-]+(\.[\w-]+)+/g, "[email]"],
  [/\b\d{1,3}(\.\d{1,3}){3}\b/g, "[address]"],
  [/(?<![\w:])(?=[\da-f:]*::|([\da-f]+:){7})[\da-f]*(:[\da-f]*){2,7}/gi, "[address]"],
];

/** Takes out of a report whatever would tell who made it, or lead to their account or their machine. */
export function redact(text: string, privateWords: readonly string[]): string {
  const words = [...privateWords, vesselHome(), homedir(), hostname()].filter(({ length }) => length >= SHORTEST_WORD);
  const shaped = PRIVATE_SHAPES.reduce((rest, [shape, label]) => rest.replace(shape, label), text);
  return words.sort((a, b) => b.length - a.length).reduce((rest, word) => rest.replaceAll(word, "[private]"), shaped);
}
