import { expect, test } from "vitest";
import { newLaptop } from "../support/laptop.ts";

test("of several configs the others are named and can be chosen, and a blocker comes first", async () => {
  const files = {
    ".devcontainer/gpu/devcontainer.json": '{ "name": "x", "image": "debian:12", "hostRequirements": { "gpu": true } }',
    ".devcontainer/web/devcontainer.json":
      '{ "dockerComposeFile": "../compose.yml", "service": "app", "postCreateCommand": "make" }',
    ".devcontainer/compose.yml": "services: { app: { image: 'elixir:1', env_file: own.env }, db: { image: postgres } }",
    ".devcontainer/own.env": "TOKEN=hunter2\n",
    ".gitignore": "*.env\n",
  };
  const laptop = newLaptop({ files });
  const first = await laptop.json(["init", "--dry-run"]);
  expect(first.notes[0]).toMatchObject({ level: "blocker", message: expect.stringContaining("no GPU") });
  expect(JSON.stringify(first.notes)).toContain("There is also .devcontainer/web/devcontainer.json");

  const chosen = await laptop.json(["init", "--dry-run", "--devcontainer", "web"]);
  expect(chosen.config).toMatchObject({ image: "elixir:1", setup: ["make"], compose: { services: ["db"] } });
  expect(JSON.stringify(chosen)).not.toContain("hunter2");

  const unknown = await laptop.run(["init", "--dry-run", "--devcontainer", "api"]);
  expect(unknown).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("It has: .devcontainer/gpu") });
});
