// Fly's edge accepts a connection on any port, so only sshd's greeting shows that a route leads anywhere.
import { codeOf } from "../../../../core/errors.ts";
import { dial, type TunnelTarget } from "../../../../ssh/tunnel.ts";

export const NO_ANSWER = "no answer";
export const SILENT = "it connects, but SSH does not answer";

const CONNECT_TIMEOUT_MS = 2500;

export interface Knock {
  /** Whether the TCP connection opened. */
  connected: boolean;
  /** Undefined if sshd greeted. */
  problem?: string;
}

/** Waits for sshd's greeting, and hangs up. This wakes a sleeping Machine. */
export function knock(target: TunnelTarget, patienceMs: number, signal?: AbortSignal): Promise<Knock> {
  return new Promise((resolve) => {
    const socket = dial(target);
    let connected = false;
    const end = (problem?: string): void => {
      for (const timer of timers) clearTimeout(timer);
      signal?.removeEventListener("abort", giveUp);
      socket.destroy();
      resolve({ connected, problem });
    };
    const giveUp = (): void => end(connected ? SILENT : NO_ANSWER);
    const timers = [setTimeout(giveUp, patienceMs), setTimeout(() => connected || giveUp(), CONNECT_TIMEOUT_MS)];
    signal?.addEventListener("abort", giveUp);
    socket.on("connect", () => {
      connected = true;
    });
    socket.on("data", (text) => end(String(text).startsWith("SSH-") ? undefined : "something other than SSH answers"));
    socket.on("error", (error) =>
      end(connected && codeOf(error) === "ECONNRESET" ? SILENT : (codeOf(error) ?? error.message)),
    );
    socket.on("close", giveUp);
  });
}
