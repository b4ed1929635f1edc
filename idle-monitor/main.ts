// The machine's main process. It is bundled into one file and runs on the image's own Node, which may be as old as 10.
import { EXIT_BAD_SETTINGS, EXIT_NO_SSHD, leaveFailure } from "./failure.ts";
import { runMachine } from "./machine.ts";
import { flag, readSettings } from "./settings.ts";
import { sweep, sweepAfterDeath } from "./sweep.ts";

async function main(argv: string[]): Promise<number> {
  const abandoned = flag(argv, "sweep");
  if (abandoned) {
    await sweep(abandoned, 1000);
    return 0;
  }
  try {
    const settings = readSettings(argv, process.env);
    if (settings.onLaptop) sweepAfterDeath(settings.stateDir);
    const failure = await runMachine(settings);
    if (!failure) return 0;
    await leaveFailure(argv, failure);
    return EXIT_NO_SSHD;
  } catch (error) {
    await leaveFailure(argv, (error as Error).message);
    return EXIT_BAD_SETTINGS;
  }
}

// Whatever reads the log may go away, and the machine carries on.
process.stdout.on("error", () => {});
main(process.argv.slice(2)).then((exitCode) => process.exit(exitCode));
