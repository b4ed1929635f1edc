import { setTimeout as sleep } from "node:timers/promises";
import type { HeldPort } from "../../protocol.ts";
import type { SessionClient } from "../client.ts";
import { lookAtApp } from "./look.ts";
import { ServiceOutput } from "./output.ts";

const EAGER_MS = 60_000;

export interface AppWatch {
  /** The ports as the user was last told of them. */
  ports: readonly HeldPort[];
  onAnswer(port: HeldPort): void;
  /** Left out, the services' output is not read. */
  onLine?: (service: string, line: string) => void;
  signal: AbortSignal;
}

/** Tells of the services' output and of each port that begins to answer, until the signal or the session's end. */
export async function watchApp(session: SessionClient, { ports, onAnswer, onLine, signal }: AppWatch): Promise<void> {
  const output = onLine && new ServiceOutput(session, onLine);
  const answering = new Set(ports.filter((port) => port.answering).map(({ local }) => local));
  const began = performance.now();
  try {
    for (let awaited = true; !signal.aborted; ) {
      // Each probe is a connection to the app, so they end once all ports have answered.
      const app = await lookAtApp(session, awaited ? "look" : "recall");
      await output?.keepUpWith(app.services);
      for (const port of app.ports.filter((each) => each.answering && !each.auto && !answering.has(each.local))) {
        answering.add(port.local);
        onAnswer(port);
      }
      awaited = app.ports.some(({ auto, local }) => !auto && !answering.has(local));
      await sleep(performance.now() - began < EAGER_MS ? 500 : 2000, undefined, { signal });
    }
  } catch {
    // The signal has come, or the session has gone, which its caller learns of by itself.
  } finally {
    output?.close();
  }
}
