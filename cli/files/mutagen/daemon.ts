import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import { messageOf, VesselError } from "../../core/errors.ts";
import type { Reporter } from "../../core/events.ts";
import { finish, spawnPiped, terminate } from "../../core/system/processes.ts";
import { isListening } from "../../core/system/sockets.ts";
import { poll, within } from "../../core/waiting.ts";
import { shortEnvironmentFolder } from "../../store/paths.ts";
import { findMutagen } from "./binary.ts";
import { commandFailure } from "./failures.ts";
import { Gate } from "./gate.ts";

const START_TIMEOUT_MS = 10_000;
const CALL_TIMEOUT_MS = 20_000;
const ATTEMPTS = 3;

export interface CallOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** An environment's own Mutagen daemon, as a child of the session. It shares nothing with one that the user runs. */
export class Daemon {
  readonly gate: Gate;
  readonly dataFolder: string;
  private readonly env: NodeJS.ProcessEnv;
  private child: ChildProcess | undefined;
  private running: Promise<string> | undefined;
  private stopped = false;

  constructor(
    environmentId: string,
    private readonly report: Reporter,
  ) {
    const folder = shortEnvironmentFolder(environmentId);
    this.gate = new Gate(join(folder, "run", "gate"));
    this.dataFolder = join(folder, "mutagen");
    this.env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(MUTAGEN|FLY)_/.test(name))),
      MUTAGEN_DATA_DIRECTORY: this.dataFolder,
      MUTAGEN_SSH_PATH: this.gate.folder,
      MUTAGEN_DISABLE_AUTOSTART: "1",
    };
  }

  /** Starts the daemon unless it runs, so also after a crash. Gives the program's path. */
  start(): Promise<string> {
    this.running ??= this.launch().catch((error: unknown) => {
      this.running = undefined;
      throw error;
    });
    return this.running;
  }

  /** Runs a Mutagen command, and gives what it printed. */
  async call(args: string[], options: CallOptions = {}): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.callOnce(args, options);
      } catch (error) {
        // A busy daemon can get a request before it has registered the channel for that request's progress messages.
        if (attempt === ATTEMPTS || !messageOf(error).includes("prompter not found")) throw error;
      }
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.running?.catch(() => {});
    if (this.child) await terminate(this.child, 3000);
  }

  private async callOnce(args: string[], { timeoutMs = CALL_TIMEOUT_MS, signal }: CallOptions): Promise<string> {
    const program = await this.start();
    signal?.throwIfAborted();
    const child = spawnPiped(program, args, { env: this.env, cwd: "/" });
    const kill = (): void => void child.kill("SIGKILL");
    signal?.addEventListener("abort", kill);
    const name = `mutagen ${args.slice(0, 2).join(" ")}`;
    const { code, stdout, stderr } = await within(timeoutMs, finish(child), () => {
      kill();
      throw new VesselError(
        `\`${name}\` did not finish within ${timeoutMs / 1000} s.`,
        "Try `vessel stop`, then `vessel start`.",
      );
    }).finally(() => signal?.removeEventListener("abort", kill));
    signal?.throwIfAborted();
    if (code === 0) return stdout.toString();
    throw commandFailure(args[1], stderr || `it ended with exit code ${code}`);
  }

  private async launch(): Promise<string> {
    const program = (await findMutagen())?.path ?? (await (await import("./install.ts")).installMutagen(this.report));
    const socket = join(this.dataFolder, "daemon", "daemon.sock");
    let said = "";
    // The daemon of a killed session may hold the lock, and answer on the socket, for a moment yet.
    const started = await poll(
      async () => {
        if (this.stopped) throw new VesselError("The session is ending.", "Run the command again.");
        if (await isListening(socket)) return this.child !== undefined;
        // `daemon run`, since on macOS `daemon start` would load the user's own launchd daemon.
        if (this.child) return false;
        const child = spawn(program, ["daemon", "run"], {
          env: this.env,
          cwd: "/",
          stdio: ["ignore", "ignore", "pipe"],
        });
        child.stderr.on("data", (text: Buffer) => {
          said = text.toString().trim();
        });
        this.child = child.on("error", () => {}).on("close", () => this.forget(child));
        return false;
      },
      { timeoutMs: START_TIMEOUT_MS, everyMs: 10 },
    );
    if (!started) throw new VesselError(`Mutagen's daemon did not start: ${said}`, "Run `vessel doctor`.");
    this.child?.once("exit", () => {
      this.running = undefined;
    });
    return program;
  }

  private forget(child: ChildProcess): void {
    if (this.child === child) this.child = undefined;
  }
}
