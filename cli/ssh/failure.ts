import { VesselError } from "../core/errors.ts";
import type { SshRoute } from "./route.ts";

/** A login that was turned down, or a host that is not what it should be. Waiting will not help. */
export class RefusedError extends VesselError {}

/** The last thing that ssh said which can explain a failure. */
export function lastComplaint(stderr: string): string | undefined {
  const lines = stderr.split(/\r?\n/).filter((line) => line.trim() !== "" && !/^channel \d+:|^mux_/.test(line));
  return (lines.findLast((line) => !/UNKNOWN port 65535|^kex_exchange_id/.test(line)) ?? lines.at(-1))?.trim();
}

export function loginFailure(stderr: string, route: SshRoute): VesselError {
  const login = route.kind === "host" ? `ssh ${route.destination}` : undefined;
  if (
    /HOST IDENTIFICATION HAS CHANGED|Host key for .* has changed/.test(stderr) ||
    (!login && /Host key verif/.test(stderr))
  ) {
    return new RefusedError(
      "The host key has changed, so this may not be your machine. Vessel refused to connect.",
      login
        ? `Run \`${login}\` to see which key, and replace it only if you know why it changed.`
        : "If the network is one you trust, make the machine anew: `vessel destroy`, then `vessel init`.",
    );
  }
  if (/Host key verification failed/.test(stderr)) {
    return new RefusedError(
      "The host's key is not among your known hosts.",
      `Run \`${login}\` once, to check and accept it.`,
    );
  }
  if (/Permission denied \(|Too many authentication failures/.test(stderr)) {
    return new RefusedError(
      `The login was refused: ${lastComplaint(stderr)}`,
      login
        ? `\`${login}\` has to work without a prompt: add your key to the agent with ssh-add.`
        : "The machine no longer accepts this environment's key: `vessel destroy`, then `vessel init`.",
    );
  }
  return new VesselError(
    lastComplaint(stderr) ?? "The connection closed before the login.",
    login && `Check that \`${login}\` works.`,
  );
}
