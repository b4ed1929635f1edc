import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { withArguments } from "../../../ssh/script.ts";
import follow from "../../../ssh/scripts/logs/follow.sh";
import { spawnShared } from "../../../ssh/shared.ts";
import { supervisorOf } from "../../../ssh/supervisor.ts";
import type { ServiceStatus } from "../../protocol.ts";
import type { SessionClient } from "../client.ts";

/** Gives each line that the services print, once, on whatever connection the session has. It never asks for one. */
export class ServiceOutput {
  private following: { key: string; child: ChildProcessWithoutNullStreams } | undefined;
  /** Where each log began, and how far it has been read. */
  private readonly places = new Map<string, { from: number; at: number }>();

  constructor(
    private readonly session: SessionClient,
    private readonly onLine: (service: string, line: string) => void,
  ) {}

  async keepUpWith(services: readonly ServiceStatus[]): Promise<void> {
    const logged = services.flatMap(({ name, logFrom }) => (logFrom === undefined ? [] : [{ name, from: logFrom }]));
    const key = JSON.stringify(logged);
    if (logged.length === 0 || key === this.following?.key) return;
    const access = await this.session.request("peek", {});
    if (!access) return;
    this.close();
    const offsets = logged.flatMap(({ name, from }) => {
      if (this.places.get(name)?.from !== from) this.places.set(name, { from, at: from });
      return [name, `${this.places.get(name)?.at}`];
    });
    const child = spawnShared(
      access.controlPath,
      withArguments(follow, supervisorOf(access.facts).logFolder, ...offsets),
    );
    this.following = { key, child };
    child.stderr.resume();
    // In Latin-1 a character is a byte, which is what the offsets count.
    let rest = "";
    child.stdout.setEncoding("latin1").on("data", (text: string) => {
      const lines = (rest + text).split("\n");
      rest = lines.pop() ?? "";
      if (this.following?.child === child) for (const line of lines) this.receive(line);
    });
    child.once("close", () => this.following?.child === child && this.close());
  }

  close(): void {
    const { child } = this.following ?? {};
    this.following = undefined;
    child?.stdin.end();
  }

  private receive(line: string): void {
    const name = line.slice(0, line.indexOf(" "));
    const place = this.places.get(name);
    if (!place) return;
    place.at += line.length - name.length;
    // Of a line that redraws itself, only the last form counts.
    const shown =
      line
        .slice(name.length + 1)
        .replace(/\r$/, "")
        .split("\r")
        .at(-1) ?? "";
    this.onLine(name, Buffer.from(shown, "latin1").toString());
  }
}
