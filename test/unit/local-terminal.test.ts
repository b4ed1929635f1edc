import { expect, test } from "vitest";
import { terminalProblem } from "../../cli/machines/providers/local/terminal.ts";

test("an ordinary user's local machine has no terminal where sshd could not hand one over", () => {
  const mounted = (options) => `proc /proc proc rw 0 0\ndevpts /dev/pts devpts ${options} 0 0\n`;
  expect(terminalProblem(1000, mounted("rw,mode=600"))).toContain("remount,gid=5");
  const fine = [
    [1000, mounted("rw,gid=5,mode=620")],
    [0, mounted("rw,mode=600")],
    [501, ""],
  ];
  expect(fine.map(([uid, mounts]) => terminalProblem(uid, mounts))).toEqual([undefined, undefined, undefined]);
});
