import { messageOf, REMEDY_FOR_A_BUG, remedyOf, VesselError } from "./core/errors.ts";

/** The one place where an error becomes a message and an exit code. */
async function explain(error: unknown): Promise<number> {
  const { printError } = await import("./ui/output.ts");
  const known = error instanceof VesselError;
  printError(messageOf(error), known ? error.remedy : (remedyOf(error) ?? REMEDY_FOR_A_BUG));
  if (process.env.VESSEL_VERBOSE) console.error(error);
  return known ? error.exitCode : 1;
}

async function dispatch(argv: string[]): Promise<number> {
  // The two that are run most, and take no flags, do without the parser.
  if (argv[0] === "--" && argv.length > 1)
    return (await import("./commands/everyday/cmd.ts")).runOnMachine({}, argv.slice(1));
  if (argv[0] === "session" && argv.length === 2) {
    await (await import("./session/process/main.ts")).runSessionProcess(argv[1] as string);
    return 0;
  }
  if (argv[0] === "help") return dispatch([...argv.slice(1), "--help"]);
  const [{ runProgram }, { COMMANDS }] = await Promise.all([
    import("./commands/parser/program.ts"),
    import("./commands/index.ts"),
  ]);
  return runProgram(COMMANDS, argv[0] === "--" ? ["cmd", ...argv] : argv);
}

dispatch(process.argv.slice(2))
  .catch(explain)
  .then((exitCode) => {
    process.exitCode = exitCode;
  });
