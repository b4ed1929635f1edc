import { connect, type NetConnectOpts } from "node:net";

/** Whether a process is behind a port, or behind a Unix socket that may just be the file that a dead one left. */
export function isListening(address: string | NetConnectOpts): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect(typeof address === "string" ? { path: address } : address, () => {
      probe.destroy();
      resolve(true);
    }).on("error", () => resolve(false));
  });
}
