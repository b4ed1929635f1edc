// Opening a channel costs a trip to the machine, a start of ssh and a login. A session opens one ahead for the next
// command, which reaches its streams through a local socket.
import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { connect, createServer, type Server, type Socket } from "node:net";
import type { Readable } from "node:stream";
import { exited, spawnPiped } from "../../core/system/processes.ts";
import standby from "../scripts/link/standby.sh";
import { commandArguments, forAnyShell, SSH_FAILED, sshProgram } from "../shared.ts";

// It holds one of the few channels that a host allows, and the login's environment as it was.
const KEPT_MS = 60_000;
const STREAMS = 4;

let made = 0;

/** The session's end. A command connects four times: for stdin, stdout, stderr and ssh's exit code. */
export class Standby {
  private readonly path: string;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly code: Promise<number>;
  private readonly server: Server;
  private readonly expiry: NodeJS.Timeout;
  private readonly sockets: Socket[] = [];
  private free = true;

  constructor(
    readonly controlPath: string,
    readonly forwardAgent: boolean,
  ) {
    this.path = `${controlPath}-s${(made++).toString(36)}`;
    this.child = spawnPiped(sshProgram(), [
      ...commandArguments(controlPath, false, forwardAgent),
      forAnyShell(standby),
    ]);
    this.code = exited(this.child, "exit").catch(() => SSH_FAILED);
    this.code.then(() => this.free && this.close());
    this.server = createServer({ allowHalfOpen: true }, (socket) => this.accept(socket));
    this.server.on("error", () => this.close()).listen(this.path);
    this.expiry = setTimeout(() => this.close(), KEPT_MS);
  }

  get isFree(): boolean {
    return this.free;
  }

  /** Gives the socket's path, to one command. */
  take(): string {
    this.free = false;
    this.expiry.refresh();
    return this.path;
  }

  /** The end of its input ends a channel that has got no command. */
  close(): void {
    this.free = false;
    clearTimeout(this.expiry);
    this.server.close();
    this.child.stdin.end();
    for (const stream of [this.child.stdout, this.child.stderr, ...this.sockets]) stream.destroy();
  }

  private accept(socket: Socket): void {
    if (this.sockets.push(socket.on("error", () => {})) < STREAMS) return;
    clearTimeout(this.expiry);
    this.server.close();
    const [stdin, stdout, stderr, exit] = this.sockets as [Socket, Socket, Socket, Socket];
    const { child } = this;
    stdin.once("close", () => child.stdin.end()).pipe(child.stdin);
    for (const [source, sink] of [
      [child.stdout, stdout],
      [child.stderr, stderr],
    ] as const) {
      source.pipe(sink).once("close", () => source.destroy());
      sink.once("finish", () => sink.destroy());
    }
    this.code.then((code) => {
      stdin.destroy();
      exit.end(String(code), () => exit.destroy());
    });
  }
}

/** A command's channel without a terminal, however it was opened. */
export interface Carrier {
  sources: [stdout: Readable, stderr: Readable];
  /** ssh's exit code, once the channel has closed. */
  code: Promise<number>;
  /** No longer keeps this process alive. With `kill`, the channel ends too. */
  leave(kill: boolean): void;
}

/** The command's end: runs the line on the channel that stands by at `path`, with this process's stdin. */
export function runOnStandby(path: string, line: string): Carrier {
  const open = (): Socket => connect(path).on("error", () => {});
  const [stdin, stdout, stderr, exit] = [open(), open(), open(), open()];
  stdin.write(`${line.includes("\n") ? forAnyShell(line) : line}\n`);
  process.stdin.on("error", () => stdin.end()).pipe(stdin);
  let said = "";
  exit.setEncoding("utf8").on("data", (text: string) => {
    said += text;
  });
  const leave = (): void => {
    for (const stream of [process.stdin, stdin, exit]) stream.destroy();
  };
  const code = new Promise<number>((resolve) => exit.once("close", () => resolve(said ? Number(said) : SSH_FAILED)));
  return { sources: [stdout, stderr], code: code.finally(leave), leave };
}
