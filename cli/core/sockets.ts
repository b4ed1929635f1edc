import { connect } from "node:net";

/** Whether a Unix socket has a process behind it, and is not just the file that a dead one left. */
export function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect(path, () => {
      probe.destroy();
      resolve(true);
    }).on("error", () => resolve(false));
  });
}
