import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { stringify } from "yaml";
import { messageOf, VesselError } from "../../core/errors.ts";
import { selfCommand } from "../../core/package.ts";
import { finish } from "../../core/system/processes.ts";
import { realPathOf } from "../../core/system/tree.ts";
import { formatDuration } from "../../core/text/format.ts";
import { poll } from "../../core/waiting.ts";
import { machineSpecFor } from "../../machines/environments/spec.ts";
import type { MachineSpec } from "../../machines/providers/contract.ts";
import type { Trial } from "../../machines/providers/trial.ts";
import { locationOf } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { type Environment, listEnvironments, type ProviderName } from "../../store/environments.ts";

export const TRIAL_NAME = "live-check";

const PATIENCE_MS = 2 * 60_000;
const LONGEST_COMMAND_MS = 30 * 60_000;
const ERROR_LINES = 12;

const SERVER = `const born = String(Date.now());
require("http")
  .createServer(({ url }, reply) => reply.end(url === "/born" ? born : require("fs").readFileSync("page.txt")))
  .listen(process.argv[2], "127.0.0.1");
`;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** A small project that is driven through vessel's own command line, as a user would. */
export class TrialProject implements Trial {
  initOutput = "";
  private ports = { local: 0, remote: 0 };

  constructor(
    readonly folder: string,
    private readonly provider: ProviderName,
    readonly signal: AbortSignal,
  ) {}

  async lay(): Promise<void> {
    mkdirSync(this.folder, { recursive: true });
    this.ports = { local: await freePort(), remote: await freePort() };
    this.write("server.cjs", SERVER);
    this.configure({});
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.folder, name), text);
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), "utf8");
  }

  configure(keys: Record<string, string>): void {
    const { local, remote } = this.ports;
    const app = {
      forwarding: [`${local}:${remote}`],
      autoForward: false,
      services: { web: `node server.cjs ${remote}` },
    };
    this.write(
      "vessel.yml",
      stringify({ name: TRIAL_NAME, provider: this.provider, idleTimeout: "10s", ...app, ...keys }),
    );
  }

  spec(): MachineSpec {
    return machineSpecFor(loadProject(locationOf(join(this.folder, "vessel.yml"))).config);
  }

  findEnvironment(): Environment | undefined {
    return listEnvironments(() => {}).find(({ folder }) => folder === realPathOf(this.folder));
  }

  environment(): Environment {
    const found = this.findEnvironment();
    if (found) return found;
    throw new VesselError("The environment is gone.");
  }

  /** In a process group of its own, so that Ctrl+C reaches it once at most, and never while it cleans up. */
  async run(args: string[], { interruptible = true } = {}): Promise<Outcome> {
    if (interruptible) this.signal.throwIfAborted();
    const [program, ...rest] = selfCommand(...args);
    const env = { ...process.env, NO_COLOR: "1" };
    const child = spawn(program, rest, { cwd: this.folder, env, detached: true, timeout: LONGEST_COMMAND_MS });
    const interrupt = (): void => void child.kill("SIGINT");
    if (interruptible) this.signal.addEventListener("abort", interrupt);
    const { code, stdout, stderr } = await finish(child).finally(() =>
      this.signal.removeEventListener("abort", interrupt),
    );
    if (interruptible) this.signal.throwIfAborted();
    return { code, stdout: String(stdout).trim(), stderr };
  }

  async succeed(args: string[], options?: { interruptible: boolean }): Promise<Outcome> {
    const outcome = await this.run(args, options);
    if (outcome.code === 0) return outcome;
    const said = outcome.stderr.split("\n").slice(-ERROR_LINES).join("\n");
    throw new VesselError(`\`vessel ${args.join(" ")}\` exited with ${outcome.code}:\n${said}`);
  }

  async vessel(...args: string[]): Promise<string> {
    return (await this.succeed(args)).stdout;
  }

  async request(path: string): Promise<string> {
    const signal = AbortSignal.any([this.signal, AbortSignal.timeout(PATIENCE_MS)]);
    return (
      await fetch(`http://127.0.0.1:${this.ports.local}${path}`, { headers: { connection: "close" }, signal })
    ).text();
  }

  async until(what: string, condition: () => Promise<unknown>, timeoutMs = PATIENCE_MS): Promise<void> {
    let cause = "";
    const probe = (): Promise<unknown> =>
      condition().catch((error) => {
        cause = ` The last error: ${messageOf(error)}`;
      });
    if (await poll(probe, { timeoutMs, everyMs: 1200, signal: this.signal })) return;
    throw new VesselError(`Waited in vain for ${what}, for ${formatDuration(timeoutMs)}.${cause}`);
  }
}
