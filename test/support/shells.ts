import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, describe } from "vitest";
import { findProgram } from "../../cli/core/system/programs.ts";
import { withArguments } from "../../cli/ssh/script.ts";
import { cannotTest, notInstalled } from "./needs.ts";

/** Makes `folder` a whole PATH with nothing but BusyBox's tools, as on Alpine. */
export function fillWithBusybox(folder) {
  execFileSync(findProgram("busybox"), ["--install", "-s", folder]);
  return folder;
}

/**
 * Describes a suite once for each shell that a machine may have. `body` gets `run(script, args, options)`, which gives
 * execa's subprocess, and the shell's name.
 */
export function describeInShells(title, body) {
  for (const name of ["dash", "bash", "busybox"]) {
    describe.skipIf(cannotTest(`${title} under ${name}`, notInstalled(name)))(`${title} under ${name}`, () => {
      let tools: string | undefined;
      afterAll(() => tools && rmSync(tools, { recursive: true }));
      const run = (script, args = [], options = {}) => {
        if (name === "busybox") tools ??= fillWithBusybox(mkdtempSync(join(tmpdir(), "vt-")));
        const PATH = [options.firstOnPath, tools ?? process.env.PATH].filter(Boolean).join(":");
        return execa(tools ? join(tools, "sh") : findProgram(name), ["-c", withArguments(script, ...args)], {
          reject: false,
          stripFinalNewline: false,
          ...("input" in options ? {} : { stdin: "ignore" }),
          ...options,
          env: { PATH, ...options.env },
        });
      };
      body(run, name);
    });
  }
}
