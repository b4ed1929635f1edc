import { existsSync, readFileSync } from "node:fs";

/**
 * sshd gives each terminal to the group `tty`, and drops the whole connection if it cannot. An ordinary user's sshd
 * can only where /dev/pts is mounted to do that already, as it is on all but some minimal systems.
 */
export function terminalProblem(
  uid: number | undefined = process.getuid?.(),
  mounts: string = existsSync("/proc/self/mounts") ? readFileSync("/proc/self/mounts", "utf8") : "",
): string | undefined {
  const options = [...mounts.matchAll(/^\S+ \/dev\/pts devpts (\S+)/gm)].at(-1)?.[1];
  if (uid === 0 || options === undefined || options.includes("gid=")) return undefined;
  return "/dev/pts is mounted without gid=5, so this runs with no terminal. As root: mount -o remount,gid=5,mode=620 /dev/pts";
}
