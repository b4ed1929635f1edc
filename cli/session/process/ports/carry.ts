import { connect, type Socket } from "node:net";
import type { Tunnel } from "./tunnel.ts";

const MOST_KEPT_BYTES = 1 << 20;

/**
 * Joins a client to the tunnel. If the far end closes without a word, the program is looked for again: at another
 * address it gets what the client has sent so far, and if it is nowhere `onMissed` is called.
 */
export async function carry(
  client: Socket,
  tunnel: Tunnel,
  onMissed: () => void,
  earlier: Buffer[] = [],
): Promise<void> {
  const { gone } = tunnel.link;
  const path = await tunnel.socket();
  if (client.destroyed) return;
  const upstream = connect({ path, allowHalfOpen: true });
  const cut = (): void => void client.destroy();
  const hangUp = (): void => void upstream.end(() => upstream.destroy());
  let sent: Buffer[] | undefined = [...earlier];
  const keep = (chunk: Buffer): void => {
    if (client.bytesRead > MOST_KEPT_BYTES) forget();
    sent?.push(chunk);
  };
  const forget = (): void => {
    client.off("data", keep);
    sent = undefined;
  };
  const lookAgain = async (): Promise<void> => {
    client.off("data", keep).off("close", hangUp).unpipe(upstream).pause();
    upstream.destroy();
    if (!(await tunnel.find())) onMissed();
    else if (sent && (await tunnel.socket()) !== path) return carry(client, tunnel, onMissed, sent);
    client.resume().end(cut);
  };
  const ended = (): void => {
    if (upstream.bytesRead > 0) client.end();
    // A client that has itself hung up was not turned away.
    else if (client.destroyed || (client.readableEnded && client.bytesRead === 0)) cut();
    else if (!upstream.destroyed || upstream.errored) lookAgain().catch(cut);
  };
  upstream.once("data", forget).once("end", ended);
  upstream.on("error", () => (upstream.bytesRead > 0 ? cut() : ended()));
  upstream.once("close", () => {
    gone.removeEventListener("abort", cut);
    if (upstream.bytesRead > 0) client.end(cut);
  });
  gone.addEventListener("abort", cut);
  for (const chunk of earlier) upstream.write(chunk);
  client.once("close", hangUp).on("data", keep).pipe(upstream).pipe(client, { end: false });
}
