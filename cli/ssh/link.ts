import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { setMaxListeners } from "node:events";
import { join } from "node:path";
import { VesselError } from "../core/errors.ts";
import { exited, finish, finishInTime, spawnPiped, terminate } from "../core/system/processes.ts";
import { unlessAborted, within } from "../core/waiting.ts";
import { privateFolder, shortEnvironmentFolder } from "../store/paths.ts";
import { lastComplaint, loginFailure, RefusedError } from "./failure.ts";
import { asArguments, routeArguments } from "./options.ts";
import { GREETING, parseGreeting, type RemoteFacts } from "./remote-scripts.ts";
import type { SshRoute } from "./route.ts";
import { SSH_FAILED, sharedArguments, sshProgram } from "./shared.ts";
import { LinkLostError, ShellChannel } from "./shell-channel.ts";

export interface LinkOptions {
  forwardAgent?: boolean;
  connectTimeoutSeconds?: number;
  signal?: AbortSignal;
}

let opened = 0;

/** One SSH connection, which everything for an environment shares. It never redials: a new one is a new Link. */
export class Link {
  /** Aborted once the connection has gone, with the cause as its reason. */
  readonly gone: AbortSignal;
  /** How many connections the host's sshd has refused to forward. ssh tells the one who asked nothing of why. */
  prohibitions = 0;
  private readonly ending = new AbortController();

  private constructor(
    private readonly master: ChildProcessWithoutNullStreams,
    readonly controlPath: string,
    readonly shell: ShellChannel,
    readonly facts: RemoteFacts,
    complaints: () => string,
  ) {
    this.gone = this.ending.signal;
    // Every forwarded connection listens.
    setMaxListeners(0, this.gone);
    const dropped = (): void => void this.close(lastComplaint(complaints()) ?? "the machine closed the connection");
    master.stderr.on("data", (text: string) => {
      this.prohibitions += text.split("administratively prohibited").length - 1;
    });
    master.once("exit", () => setImmediate(dropped));
    master.stdout.once("close", () => setTimeout(dropped, 20));
  }

  static async open(environmentId: string, route: SshRoute, options: LinkOptions = {}): Promise<Link> {
    const { forwardAgent = false, connectTimeoutSeconds = 10, signal = new AbortController().signal } = options;
    // A dying ssh removes its socket, so no two share a path. The name is short because ssh adds 17 bytes to it.
    const folder = privateFolder(join(shortEnvironmentFolder(environmentId), "run"));
    const controlPath = join(folder, `${process.pid.toString(36)}-${(opened++).toString(36)}`);
    const settings = asArguments({
      ControlMaster: "yes",
      ControlPath: controlPath,
      ControlPersist: "no",
      BatchMode: "yes",
      ForwardAgent: forwardAgent ? "yes" : "no",
      ConnectTimeout: String(connectTimeoutSeconds),
      ServerAliveInterval: "2",
      ServerAliveCountMax: "4",
      StreamLocalBindUnlink: "yes",
      LogLevel: "INFO",
    });
    const master = spawnPiped(sshProgram(), ["-T", ...settings, ...routeArguments(environmentId, route), "exec sh"]);
    let complaints = "";
    master.stderr.setEncoding("utf8").on("data", (text: string) => {
      complaints = (complaints + text).slice(-4000);
    });
    const closed = exited(master).catch(() => SSH_FAILED);
    const shell = new ShellChannel(master);
    const timeoutMs = (connectTimeoutSeconds + 10) * 1000;
    const began = performance.now();
    try {
      const { output } = await unlessAborted(signal, shell.run(GREETING, { persist: true, timeoutMs }));
      const facts = parseGreeting(output);
      if (!facts || /MINGW|MSYS|CYGWIN/.test(facts.system)) throw unsupported(facts?.system ?? output);
      complaints = "";
      return new Link(master, controlPath, shell, { ...facts, chatty: shell.chatty }, () => complaints);
    } catch (error) {
      const code = error instanceof LinkLostError ? await within(1000, closed, () => SSH_FAILED) : undefined;
      await terminate(master, 1000);
      // ssh ends by its own ConnectTimeout. One that outlasts it in silence may itself be what hangs.
      if (!signal.aborted && complaints === "" && performance.now() - began > timeoutMs - 1000)
        await finishInTime(spawnPiped(sshProgram(), ["-V"]));
      if (code === undefined) throw error;
      // Any other code is a login that got in and could not run sh.
      throw code === SSH_FAILED ? loginFailure(complaints, route) : unsupported(complaints);
    }
  }

  /** Adds or cancels a forward, given as ssh's `-L` or `-R` and its value. */
  async control(action: "forward" | "cancel", flag: "-L" | "-R", value: string): Promise<void> {
    const child = spawnPiped(sshProgram(), sharedArguments(this.controlPath, "-O", action, flag, value));
    const { code, stderr } = await finish(child);
    if (code !== 0)
      throw new VesselError(
        stderr
          .split("\n")[0]
          ?.replace(/^\w+: /, "")
          .trim() ?? "",
      );
  }

  async close(cause = "the session let go"): Promise<void> {
    this.ending.abort(new LinkLostError(`The connection to the machine was lost: ${cause}`, "Try again.", { cause }));
    this.shell.close();
    await terminate(this.master, 1000);
  }
}

function unsupported(said: string): RefusedError {
  return new RefusedError(
    `The host does not run a POSIX shell with a temporary folder: ${said.trim() || "it said nothing"}`,
    "Vessel needs Linux or macOS there. Windows is not supported; a host that logs in to WSL counts as Linux.",
  );
}
