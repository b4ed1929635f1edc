#!/usr/bin/env node
import { messageOf, VesselError } from "./core/errors.ts";

/** The one place where an error becomes a message and an exit code. */
async function explain(error: unknown): Promise<number> {
  const { printError } = await import("./ui/output.ts");
  const known = error instanceof VesselError;
  printError(messageOf(error), known ? error.remedy : "Run `vessel doctor`, or add -v to see where this happened.");
  if (process.env.VESSEL_VERBOSE) console.error(error);
  return known ? error.exitCode : 1;
}

async function dispatch(argv: string[]): Promise<number> {
  const { runProgram } = await import("./program.ts");
  return runProgram(argv[0] === "--" ? ["cmd", ...argv] : argv);
}

dispatch(process.argv.slice(2))
  .catch(explain)
  .then((exitCode) => {
    process.exitCode = exitCode;
  });
