// Reads an archive from the machine, which is not trusted: no name in it is ever used as a path to write to.
import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { copyFile, symlink } from "node:fs/promises";
import { join, posix } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadEntry } from "tar";
import type { Arrival } from "./folder.ts";

export interface Listed {
  size: number;
  stamp: string;
}

/**
 * Whether a link at `path`, from the project's top, stays in the project. `..` may only lead the way: after another
 * link it could climb from anywhere.
 */
export function staysInProject(path: string, target: string): boolean {
  const [, up = "", rest = ""] = /^((?:\.\.(?:\/|$))*)(.*)$/s.exec(target) ?? [];
  if (target === "" || rest.startsWith("/") || rest.split("/").includes("..")) return false;
  return !/^\.\.(\/|$)|(^|\/)\.git(\/|$)/i.test(posix.join(posix.dirname(path), up, rest));
}

/** Stages those entries that were asked for, are no larger than they were listed, and are files or harmless links. */
export async function receive(
  archive: Readable,
  asked: Map<string, Listed>,
  folder: string,
  incoming: string,
): Promise<Arrival[]> {
  const arrivals = new Map<string, Arrival>();
  const seen = new Set<string>();
  const files = new Map<string, string>();
  const pathOf = (name: string): string => name.replace(/^\.\//, "");

  async function stage(entry: ReadEntry): Promise<void> {
    const [path, link] = [pathOf(entry.path), entry.linkpath ?? ""];
    const listed = seen.has(path) ? undefined : asked.get(path);
    if (!listed || entry.size > listed.size) return;
    const staged = join(incoming, String(seen.add(path).size));
    const twin = entry.type === "Link" && files.get(pathOf(link));
    // With no right to be run: the copy is for reading, and its programs are built for the machine.
    if (entry.type === "File") await pipeline(entry, createWriteStream(staged, { flags: "wx", mode: 0o644 }));
    else if (twin) await copyFile(twin, staged);
    else if (entry.type === "SymbolicLink" && staysInProject(`${folder}/${path}`, link)) await symlink(link, staged);
    else return;
    if (entry.type === "File") files.set(path, staged);
    arrivals.set(path, { path, staged, stamp: listed.stamp });
  }

  const { Parser } = await import("tar");
  let work = Promise.resolve();
  const parser = new Parser({ strict: true, maxDecompressionRatio: Number.POSITIVE_INFINITY });
  parser.on("entry", (entry: ReadEntry) => {
    work = work.then(() => stage(entry)).finally(() => entry.resume());
    work.catch((error: Error) => parser.emit("error", error));
  });
  await Promise.all([
    once(
      parser.on("error", () => {}),
      "end",
    ),
    archive.pipe(parser),
  ]);
  await work;
  return [...arrivals.values()];
}
