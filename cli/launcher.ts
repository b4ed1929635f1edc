#!/usr/bin/env node
// The `vessel` program. It loads the bundle's chunks itself, with V8's compiled form of each, which Node 20 cannot do
// and which takes a third off a command's start. V8 passes over a compiled form that another version of it made.
import { existsSync, fstatSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";

const loaded = new Map<string, { exports: unknown }>();

function load(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  const known = loaded.get(name);
  if (known) return known.exports;
  const module = { exports: {} };
  loaded.set(name, module);
  const filename = join(__dirname, "chunks", name);
  // The compiled form also depends on Node's flags, and a session has one of its own.
  const compiled = `${filename}${process.execArgv.join("")}.v8`;
  const cachedData = existsSync(compiled) ? readFileSync(compiled) : undefined;
  new Script(readFileSync(filename, "utf8"), { filename, cachedData }).runInThisContext()(
    module,
    load,
    pathToFileURL(__filename).href,
  );
  return module.exports;
}

/** The build keeps the text of `vessel --help`, wrapped for 80 columns. */
function printKeptHelp(): boolean {
  const file = join(__dirname, "help.txt");
  if (!existsSync(file) || (fstatSync(1).isCharacterDevice() && process.stdout.columns < 80)) return false;
  try {
    writeSync(1, readFileSync(file));
  } catch {
    // Its reader has gone.
  }
  return true;
}

if (process.argv.slice(2).join(" ") !== "--help" || !printKeptHelp()) load("./main.js");
