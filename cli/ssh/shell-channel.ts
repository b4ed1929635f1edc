import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { randomUUID } from "node:crypto";
import { VesselError } from "../core/errors.ts";
import { within } from "../core/waiting.ts";

export interface ShellResult {
  code: number;
  /** Stdout and stderr together. */
  output: string;
}

const ANSWER_TIMEOUT_MS = 15_000;

/** A `sh` that stays open, so that a short script costs one round trip and no login. */
export class ShellChannel {
  /** Something has come that no script printed. */
  chatty = false;
  private readonly mark = randomUUID();
  private readonly waiting: { resolve: (result: ShellResult) => void; reject: (error: Error) => void }[] = [];
  private received = "";
  private closed = false;

  constructor(private readonly child: ChildProcessWithoutNullStreams) {
    child.stdout.setEncoding("utf8").on("data", (text: string) => this.receive(text));
    child.stdout.on("close", () => {
      this.closed = true;
      for (const { reject } of this.waiting.splice(0)) reject(lost());
    });
  }

  /** Runs the script in a subshell, unless it is meant to `persist` in the channel's own. */
  run(script: string, { timeoutMs = ANSWER_TIMEOUT_MS, persist = false } = {}): Promise<ShellResult> {
    if (this.closed) return Promise.reject(lost());
    const answer = new Promise<ShellResult>((resolve, reject) => this.waiting.push({ resolve, reject }));
    const body = persist ? `{ ${script}\n}` : `( ${script}\n)`;
    this.child.stdin.write(`printf %s '<${this.mark}>'; ${body} </dev/null 2>&1; echo "</${this.mark}>$?"\n`);
    return within(timeoutMs, answer, () => {
      throw new VesselError(
        `The machine did not answer within ${timeoutMs / 1000} s.`,
        "It may be frozen or out of memory: try again, or restart it with `vessel stop --machine`.",
      );
    });
  }

  close(): void {
    this.child.stdin.end();
  }

  private receive(text: string): void {
    this.received += text;
    // What comes before the opening mark is the chatter of shell start-up files.
    const answer = new RegExp(`<${this.mark}>([\\s\\S]*?)</${this.mark}>(\\d+)\\n`);
    for (let match = answer.exec(this.received); match; match = answer.exec(this.received)) {
      this.chatty ||= match.index > 0;
      this.received = this.received.slice(match.index + match[0].length);
      this.waiting.shift()?.resolve({ code: Number(match[2]), output: match[1] ?? "" });
    }
  }
}

export class LinkLostError extends VesselError {}

function lost(): LinkLostError {
  return new LinkLostError("The connection to the machine was lost.", "Try again; `vessel status` shows its state.");
}
