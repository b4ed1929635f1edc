import type { Socket } from "node:net";
import { messageOf, VesselError } from "../../core/errors.ts";
import { silent } from "../../core/events.ts";
import { poll } from "../../core/waiting.ts";
import { dial, dialUntilGreeted, relay, type TunnelTarget } from "../../ssh/tunnel.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";

const FLAGS = [{ flags: "--tls <name>", help: "go inside TLS, with this server name" }] as const;
type Flags = FlagsOf<typeof FLAGS>;

/** For the user's own `ssh`, which dials once: wakes the machine and waits until its sshd speaks. */
async function reach(environmentId: string): Promise<{ socket: Socket; target: TunnelTarget }> {
  const [{ BootWatch }, { requireReady }, { loadProvider }] = await Promise.all([
    import("../../machines/environments/boot-watch.ts"),
    import("../../machines/environments/lookup.ts"),
    import("../../machines/providers/index.ts"),
  ]);
  const environment = requireReady(environmentId);
  const provider = await loadProvider(environment.provider);
  const parent = process.ppid;
  let reason = "";
  const attempt = async (): Promise<{ socket: Socket; target: TunnelTarget } | undefined> => {
    if (process.ppid !== parent) throw new VesselError("ssh has gone.");
    const target = await provider.wake(environment, { report: silent });
    if (target.kind === "host")
      throw new VesselError(`${environment.name} is on your own host.`, `Use \`ssh ${target.destination}\`.`);
    try {
      return { socket: await dialUntilGreeted(target, 10_000), target };
    } catch (error) {
      reason = messageOf(error);
      return undefined;
    }
  };
  const [boot, began, { bootProgress }] = [new BootWatch(silent), performance.now(), provider];
  if (bootProgress) boot.start(() => bootProgress(environment));
  try {
    while (performance.now() < boot.deadline(began)) {
      const reached = await poll(attempt, { timeoutMs: boot.deadline(began) - performance.now(), everyMs: 300 });
      if (reached) return reached;
    }
  } finally {
    boot.stop();
  }
  throw new VesselError(
    `The machine of ${environment.name} did not answer: ${reason}`,
    "Run `vessel doctor` in the project.",
  );
}

async function run({ tls }: Flags, [first = "", port]: string[]): Promise<void> {
  const direct = { address: first, port: Number(port), serverName: tls };
  const { socket, target } = port === undefined ? await reach(first) : { socket: dial(direct), target: direct };
  await relay(socket, target);
}

export const command = defineCommand({
  args: "<environment-or-address> [port]",
  summary: "Carry an SSH connection, as ssh's ProxyCommand",
  flags: FLAGS,
  hidden: true,
  examples: ["vessel tunnel 0123456789ab"],
  run,
});
