import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const WORDS =
  "const let return import export function async await if else for while class new this value result error".split(" ");

/** Twenty files to a folder, three folders down. */
export function pathOf(index) {
  const folder = Math.floor(index / 20);
  return `p${Math.floor(folder / 250)}/m${Math.floor(folder / 25) % 10}/d${folder % 25}/f${index % 20}.txt`;
}

/** Distinct files of about 3.6 KB that compress like source code, the same on every run. */
export function makeTree(root, files) {
  for (let index = 0; index < files; index++) {
    const bytes = createHash("shake256", { outputLength: 620 }).update(`${index}`).digest();
    const file = join(root, pathOf(index));
    if (index % 20 === 0) mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, Array.from(bytes, (byte) => WORDS[byte % WORDS.length]).join(" "));
  }
  return root;
}
