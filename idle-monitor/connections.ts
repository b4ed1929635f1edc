import { commandOf, familyOf, type ProcessEntry } from "./processes.ts";

/**
 * sshd titles a connection's process `sshd: USER` or `sshd: USER@TERMINALS` once it has authenticated. Until then the
 * title ends in a word in brackets, such as `[priv]` or `[net]`, whatever name the client gives.
 */
export function isAuthenticated(title: string, user: string): boolean {
  const name = /^sshd(?:-session)?: (.*)$/.exec(title)?.[1];
  return name !== undefined && !name.endsWith("]") && (name === user || name.startsWith(`${user}@`));
}

/**
 * The authenticated connections, known by their processes: sshd's log does not record every way in which one can end.
 */
export class Connections {
  private pids: number[] = [];
  private newLogin = false;

  constructor(
    private readonly user: string,
    private readonly listenerPid: () => number | undefined,
  ) {}

  noteLogin(): void {
    this.newLogin = true;
  }

  /** Reads the whole process table only when that can change the answer, or to learn of a new connection. */
  any(): boolean {
    // Remembered, because a connection outlives a listener that dies, and then no longer descends from it.
    this.pids = this.pids.filter((pid) => isAuthenticated(commandOf(pid), this.user));
    if (this.newLogin || this.pids.length === 0) {
      this.newLogin = false;
      const listener = this.listenerPid();
      const family = familyOf((entry) => entry.pid === listener);
      for (const { pid, command } of family) {
        if (isAuthenticated(command, this.user) && !this.pids.includes(pid)) this.pids.push(pid);
      }
      // An emulator hides sshd's titles, but only a login starts another program. Its pid is not remembered, since
      // a job that is left running must not keep the machine up.
      if (family.some(({ command }) => command !== "" && !command.includes("sshd"))) return true;
    }
    return this.pids.length > 0;
  }

  /** The processes of all connections, authenticated or not, and whatever they have started. */
  everyPid(): number[] {
    const listener = this.listenerPid();
    const isRoot = ({ pid, parent }: ProcessEntry): boolean => parent === listener || this.pids.includes(pid);
    return familyOf(isRoot).map(({ pid }) => pid);
  }
}
