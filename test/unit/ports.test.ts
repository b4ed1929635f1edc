import { expect, test } from "vitest";
import { checkPortsFree } from "../../cli/session/listen.ts";

test("a privileged port is refused with the remedy", async () => {
  const isRoot = process.geteuid() === 0;
  if (isRoot) process.seteuid(65_534);
  const error = await checkPortsFree([{ local: 81, remote: 80 }], false).catch((refusal) => refusal);
  if (isRoot) process.seteuid(0);
  expect(error).toMatchObject({
    message: expect.stringContaining("port 81 is privileged"),
    remedy: expect.stringContaining("8081:80"),
  });
});
