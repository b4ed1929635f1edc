import { closeSync, openSync } from "node:fs";
import { expect, test } from "vitest";
import { COMMANDS } from "../../cli/commands/index.ts";
import { loadCommands } from "../../cli/commands/parser/load.ts";
import { newLaptop } from "../support/laptop.ts";
import { vesselInTerminal } from "../support/terminal.ts";

test("every command has an example of its own", async () => {
  const withPaths = (specs, above) =>
    specs.flatMap((spec) => [
      [`${above} ${spec.name}`, spec],
      ...withPaths(spec.subcommands ?? [], `${above} ${spec.name}`),
    ]);
  const lacking = withPaths(Object.values(await loadCommands(COMMANDS)).flat(), "vessel").filter(
    ([path, { examples }]) => !examples.some((line) => line.includes(path)),
  );
  expect(lacking.map(([path]) => path)).toEqual([]);
});

test("--help leads with the everyday commands, and wraps in a narrow terminal", async () => {
  const laptop = newLaptop();
  expect((await laptop.ok(["--help"])).stdout).toMatch(/--help .*\n\nEvery day:\n {2}init /);
  const terminal = await vesselInTerminal(laptop, ["--help"], { columns: 50 });
  const lines = (await terminal.waitFor("vessel -- npm test"))
    .split("\n")
    .filter((line) => !line.startsWith("Pane is dead"));
  expect(lines.filter((line) => line.trimEnd().length > 50)).toEqual([]);
});

test("an error is coloured only in a terminal without NO_COLOR, and has a stack trace only with -v", async () => {
  const laptop = newLaptop();
  const shown = async (NO_COLOR) => {
    const terminal = await vesselInTerminal(laptop, ["start"], { env: { NO_COLOR } });
    await terminal.waitFor("vessel init");
    return (await terminal.screen({ colors: true })).includes("\x1b[31mError");
  };
  expect([await shown(""), await shown("1")]).toEqual([true, false]);
  const piped = await laptop.run(["start"], { env: { NO_COLOR: "" } });
  expect(piped).toMatchObject({
    exitCode: 1,
    stderr: "Error: There is no vessel.yml in this folder or above it.\nRun `vessel init` in your project.",
  });
  expect((await laptop.run(["start", "-v"])).stderr).toMatch(/\n {4}at /);
  expect(await laptop.run(["npm", "test"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("vessel -- "),
  });
  expect((await laptop.ok(["help", "start"])).stdout).toContain("Usage: vessel start");
});

test("a result that cannot be stored is a failure", async () => {
  const full = openSync("/dev/full", "w");
  const result = await newLaptop()
    .run(["list", "--json"], { stdout: full, all: false })
    .finally(() => closeSync(full));
  expect(result).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("could not be written") });
});
