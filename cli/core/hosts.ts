import { UsageError } from "./errors.ts";

/** Checks a `[user@]host` on its way to ssh's command line. */
export function requireHostName(destination: string): void {
  if (!/^-|@-|[\s\p{Cc}]/u.test(destination)) return;
  throw new UsageError(
    `"${destination}" is not a host name: ssh would read a leading dash as an option, and takes no spaces.`,
    "Give [user@]host, or an alias from your SSH config.",
  );
}
