// The session as a process: the only one of its environment, and one that takes its children with it.
import { spawn } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:net";
import { dirname, join } from "node:path";
import { exclusively } from "../../core/lock.ts";
import { isListening } from "../../core/sockets.ts";
import { entriesOf } from "../../core/tree.ts";
import { privateFolder } from "../../store/paths.ts";
import { controlSocket, sessionPidPath } from "../protocol.ts";
import { SessionServer } from "./server.ts";

// Its input is a pipe from the session, which the kernel closes however the session dies. All that the session started
// is in the session's process group, or rides on a connection that is.
const REAPER = `read -r _
kill -s TERM -- "-$1" || exit
for try in 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20; do kill -s 0 -- "-$1" || exit; sleep 0.1; done
kill -s KILL -- "-$1"`;

/** Whoever listens on the control socket is the session. The lock only covers clearing away a dead one's files. */
function claimSocket(environmentId: string, listener: Server): Promise<boolean> {
  const path = controlSocket(environmentId);
  const folder = privateFolder(dirname(path));
  return exclusively(folder, async () => {
    if (await isListening(path)) return false;
    for (const { name } of entriesOf(folder)) rmSync(join(folder, name), { recursive: true, force: true });
    writeFileSync(sessionPidPath(environmentId), String(process.pid));
    await new Promise<void>((resolve, reject) => listener.once("error", reject).listen(path, resolve));
    return true;
  });
}

export async function runSessionProcess(environmentId: string): Promise<void> {
  const listener = createServer((socket) => server.accept(socket));
  const server = new SessionServer(
    environmentId,
    () => listener.close(),
    () => process.exit(0),
  );
  if (!(await claimSocket(environmentId, listener))) process.exit(0);
  spawn("/bin/sh", ["-c", REAPER, "vessel-reaper", String(process.pid)], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void server.end());
  // A slip in some background step is worth a line in the log, not the session.
  process.on("unhandledRejection", (error) => console.error(error));
}
