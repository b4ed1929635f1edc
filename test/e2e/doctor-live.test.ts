import { expect, test } from "vitest";
import { newFly } from "../support/fly/index.ts";
import { errorReply, inject } from "../support/fly/mock.ts";
import { newLaptop } from "../support/laptop.ts";

const CREATE = "POST /apps/:app/machines";

test("doctor --live makes nothing unasked, shares nothing private, and cleans up after a failure or Ctrl+C", async () => {
  const fly = await newFly();
  const laptop = newLaptop({ env: fly.env });
  expect([(await laptop.run(["doctor", "--live"])).exitCode, fly.sent("POST /apps")]).toEqual([2, []]);

  const secrets = () => [
    fly.token,
    fly.app.name,
    "ada@example.com",
    "Ada Lovelace",
    "ada-lovelace",
    "2a09:8280:1::7",
    "66.241.124.9",
  ];
  let quoted: string[];
  inject(fly, CREATE, () => {
    quoted = secrets();
    return errorReply(402, `pay up at 12:30:45, ${quoted.join(" ")}`);
  });
  const { exitCode, stdout } = await laptop.run(["doctor", "--live", "--yes"]);
  expect(stdout).toMatch(/failed +init makes.*pay up at 12:30:45.*Not tried.*ok +Everything that was made is removed/s);
  expect([exitCode, fly.apps.size, quoted.filter((word) => stdout.includes(word))]).toEqual([1, 0, []]);

  const doctor = laptop.run(["doctor", "--live", "--yes"]);
  inject(fly, CREATE, () => void doctor.kill("SIGINT"));
  expect([(await doctor).exitCode, fly.apps.size, await laptop.json(["list"])]).toEqual([130, 0, []]);
});
