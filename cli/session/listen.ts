import { lstatSync, rmSync } from "node:fs";
import { type AddressInfo, createServer, type ListenOptions, type Server, type Socket } from "node:net";
import { codeOf, messageOf, VesselError } from "../core/errors.ts";
import { isListening } from "../core/system/sockets.ts";
import { within } from "../core/waiting.ts";
import type { Endpoint, Forward } from "../project/config.ts";

function bind(address: ListenOptions, onConnection: (socket: Socket) => void): Promise<Server> {
  const server = createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true }, onConnection);
  return new Promise((resolve, reject) => server.on("error", reject).listen(address, () => resolve(server)));
}

function refusal({ local, remote }: Forward, error: unknown): VesselError {
  if (typeof local === "string") {
    return new VesselError(`Cannot listen at ${local}: ${messageOf(error)}`, "Forward another path in vessel.yml.");
  }
  const example = `${local < 1024 ? local + 8000 : (local % 65535) + 1}:${remote}`;
  if (codeOf(error) === "EADDRINUSE") {
    return new VesselError(
      `Local port ${local} is already in use.`,
      `End the program that holds it (\`lsof -i :${local}\` names it), or forward another in vessel.yml, such as ${example}.`,
    );
  }
  const why =
    codeOf(error) === "EACCES" ? "is privileged: only root may listen on it" : `cannot be used: ${messageOf(error)}`;
  return new VesselError(`Local port ${local} ${why}.`, `Forward another in vessel.yml, such as ${example}.`);
}

async function isTaken(port: number): Promise<boolean> {
  const answers = ["127.0.0.1", "::1"].map((host) => within(1000, isListening({ host, port }), () => false));
  return (await Promise.all(answers)).includes(true);
}

async function bindAll(local: Endpoint, onConnection: (socket: Socket) => void): Promise<Server[]> {
  if (typeof local === "string") {
    if (lstatSync(local, { throwIfNoEntry: false })?.isSocket() && !(await isListening(local))) rmSync(local);
    return [await bind({ path: local }, onConnection)];
  }
  // Linux refuses the bind by itself. BSD and macOS allow it beside a listener on every address, and hand us its traffic.
  if (local !== 0 && process.platform !== "linux" && (await isTaken(local)))
    throw Object.assign(new Error("It is in use."), { code: "EADDRINUSE" });
  const v4 = await bind({ host: "127.0.0.1", port: local }, onConnection);
  // `localhost` may mean either address, so another program on ::1 would take some of the requests.
  try {
    return [v4, await bind({ host: "::1", port: (v4.address() as AddressInfo).port }, onConnection)];
  } catch (error) {
    if (codeOf(error) !== "EADDRINUSE") return [v4];
    v4.close();
    throw error;
  }
}

/** Listens at a forward's local end, on loopback only. Port 0 is any free one. */
export async function listen(forward: Forward, onConnection: (socket: Socket) => void): Promise<Server[]> {
  return bindAll(forward.local, onConnection).catch((error: unknown) => {
    throw refusal(forward, error);
  });
}

/** On a machine that shares the laptop's network, such a port is local already, and listening would take it away. */
export function needsListener({ local, remote }: Forward, sharesNetwork: boolean): boolean {
  return !(sharesNetwork && local === remote);
}

export async function checkPortsFree(forwards: readonly Forward[], sharesNetwork: boolean): Promise<void> {
  for (const forward of forwards.filter((each) => needsListener(each, sharesNetwork))) {
    const servers = await listen(forward, (socket) => socket.destroy());
    await Promise.all(servers.map((server) => new Promise((closed) => server.close(closed))));
  }
}
