// The session as a process: the only one of its environment, and one that takes its children with it.
import { spawn } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:net";
import { dirname, join } from "node:path";
import { exclusively } from "../../core/system/lock.ts";
import { isListening } from "../../core/system/sockets.ts";
import { entriesOf } from "../../core/system/tree.ts";
import reaper from "../../ssh/scripts/link/reaper.sh";
import { expireKept } from "../../store/kept.ts";
import { privateFolder } from "../../store/paths.ts";
import { controlSocket, sessionPidPath } from "../protocol.ts";
import { SessionServer } from "./server.ts";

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
  spawn("/bin/sh", ["-c", reaper, "vessel-reaper", String(process.pid)], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void server.end());
  // A slip in some background step is worth a line in the log, not the session.
  process.on("unhandledRejection", (error) => console.error(error));
  void expireKept();
}
