import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { messageOf, withRemedy } from "../../cli/core/errors.ts";
import { replaceFile } from "../../cli/core/system/replace-file.ts";
import { includeLine, installInclude } from "../../cli/ssh/config-file.ts";
import { tempFolder } from "../support/files.ts";

function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
}

test("what the disk refuses is told in plain words, with a remedy", () => {
  const folder = tempFolder({ file: "" });
  symlinkSync("loop", join(folder, "loop"));
  const told = (work) => withRemedy(thrownBy(work));
  expect(told(() => writeFileSync("/dev/full", "x"))).toMatch(/^The disk that holds .* is full\. Make room/);
  expect(told(() => mkdirSync(join(folder, "file/below")))).toMatch(/file\/below is a file, not a folder\. Move/);
  expect(told(() => readFileSync(join(folder, "loop")))).toMatch(/go round in a circle\. Remove/);
  const failure = (code) => Object.assign(new Error(code), { code, syscall: "mkdir", path: "/state/run" });
  expect(withRemedy(failure("EROFS"))).toMatch(/^Cannot write in \/state: its disk is read-only\. Mount/);
  expect(withRemedy(failure("EACCES"))).toMatch(/^You have no permission to write \/state\/run\. Check who owns/);
  expect(messageOf(failure("EOTHER"))).toBe("EOTHER");
});

test("a file that cannot be replaced is named, and no draft of it stays", () => {
  const folder = tempFolder({ "config/inside": "" });
  expect(thrownBy(() => replaceFile(join(folder, "config"), "x", 0o600))).toMatchObject({
    path: join(folder, "config"),
  });
  expect(readdirSync(folder)).toEqual(["config"]);
});

test("an SSH config that not even root can change is answered with the line to add by hand", () => {
  vi.stubEnv("VESSEL_SSH_CONFIG", "/proc/version");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(thrownBy(installInclude)).toMatchObject({
    message: expect.stringContaining("Could not change /proc/version."),
    remedy: expect.stringContaining(includeLine()),
  });
});
