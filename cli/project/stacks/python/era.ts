// A project that names no Python, or only a least one, may still pin packages that today's cannot run or build.
import type { Folder } from "../read/folder.ts";
import { allows } from "../read/versions.ts";

/** The last Python of each release of a framework. For the oldest, it is the oldest that has an image. */
const LAST_PYTHON: [RegExp, number][] = [
  [/^(django *== *(1\.|2\.[01]\b)|flask *== *0\.)/im, 8],
  [/^(django *== *(2\.2|3\.[01])\b|flask *== *1\.)/im, 9],
  [/^django *== *(3\.2|4\.0)\b/im, 10],
  [/^django *== *4\.1\b/im, 11],
  [/^django *== *(4\.2|5\.0)\b/im, 12],
];
const OLDEST = 8;
const USUAL = 13;

/** For each compiled package of the lock file, the last Python that it has a wheel for. */
function lastWheels(folder: Folder): number[] {
  const last = new Map<string, number>();
  const lock = folder.peek(folder.first("uv.lock", "poetry.lock", "pdm.lock"));
  for (const [, name = "", minor, abi] of lock.matchAll(/["/](\w{1,80})-[\w.]{1,40}-cp3(\d+)-(cp|abi)3/g))
    last.set(name, Math.max(last.get(name) ?? 0, abi === "abi" ? USUAL : Number(minor)));
  return [...last.values()];
}

/** The Python that the pins in `requirements` and the lock file were made for, if that is before the usual one. */
export function pythonOfPins(folder: Folder, requirements: string, range: string | undefined): string | undefined {
  if (/^django *== *1\./im.test(requirements)) {
    const message = `Django 1 needs a Python before 3.${OLDEST}, so the app is unlikely to start. Pin a later Django, or pass --image with such a Python.`;
    folder.notes.push({ level: "warning", message });
  }
  const limits = [
    ...LAST_PYTHON.flatMap(([pin, minor]) => (pin.test(requirements) ? [minor] : [])),
    ...lastWheels(folder),
  ].filter((minor) => minor >= OLDEST && minor < USUAL && allows(range, `3.${minor}`));
  return limits.length > 0 ? `3.${Math.min(...limits)}` : undefined;
}
