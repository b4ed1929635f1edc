import { expect, test } from "vitest";
import { newLaptop } from "../support/laptop.ts";

test("a migration that init wrote is passed over once .env names a database elsewhere", async () => {
  const setup = (file) => `name: shop\nprovider: local\nsetup: ["touch ${file} # unless the database is elsewhere"]\n`;
  const laptop = newLaptop({ files: { "vessel.yml": setup("first"), ".env": "DB_HOST=localhost\n" } });
  await laptop.ok(["init", "--yes", "--trust"]);
  await laptop.ok(["cmd", "test", "-e", "first"]);

  laptop.write({ "vessel.yml": setup("second"), ".env": "DB_HOST=far.example.com\n" });
  const { stderr } = await laptop.ok(["start", "-d", "--trust"]);
  expect(stderr).toMatch(/left out `touch second`, since .env names a database at far.example.com/);
  await laptop.ok(["cmd", "test", "!", "-e", "second"]);
});
