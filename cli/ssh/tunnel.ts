import { connect as connectTcp, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { messageOf, VesselError } from "../core/errors.ts";

export interface TunnelTarget {
  address: string;
  port: number;
  /** If set, the bytes travel inside TLS, by which a shared address tells whose they are. */
  serverName?: string;
}

export function dial({ address, port, serverName }: TunnelTarget): Socket {
  const socket = serverName ? connectTls({ host: address, port, servername: serverName }) : connectTcp(port, address);
  return socket.setNoDelay(true);
}

/** Joins this process's stdin and stdout to the socket, as ssh's ProxyCommand must. */
export function relay(socket: Socket, target: TunnelTarget): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    socket.on("error", (error) => {
      reject(new VesselError(`The tunnel to ${target.address} port ${target.port} failed: ${messageOf(error)}`));
    });
    socket.on("close", resolve);
    // Once ssh has gone nobody waits for the rest, and a dead peer would never close its half.
    process.stdin.on("end", () => socket.destroy());
    process.stdin.pipe(socket);
    socket.pipe(process.stdout);
  }).finally(() => process.stdin.destroy());
}

/** Gives the connection once sshd has spoken on it, with the greeting still unread. A proxy accepts long before that. */
export function dialUntilGreeted(target: TunnelTarget, timeoutMs: number): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = dial(target);
    const fail = (reason: string): void => {
      socket.destroy();
      reject(new VesselError(reason));
    };
    socket.setTimeout(timeoutMs, () => fail("Connection timed out"));
    socket.once("error", (error) => fail(messageOf(error)));
    socket.once("close", () => reject(new VesselError("The connection closed before the login.")));
    socket.once("data", (greeting: Buffer) => {
      socket.pause().setTimeout(0).unshift(greeting);
      resolve(socket);
    });
  });
}
