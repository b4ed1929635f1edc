import { portInCommand, portInSource } from "./read/ports.ts";
import { textAt } from "./read/shapes.ts";
import { pinnedVersion } from "./read/versions.ts";
import type { Stack } from "./stack.ts";

export const deno: Stack = (folder) => {
  const file = folder.first("deno.json", "deno.jsonc");
  // A package for Node may have a deno.json only to be published for Deno too.
  if (!file || (folder.has("package.json") && !folder.has("deno.lock"))) return undefined;
  const config = folder.json(file);
  const task = ["dev", "start"].find((name) => textAt(config, "tasks", name));
  const command = (task && textAt(config, "tasks", task)) ?? "";
  const isVite = /\bvite\b/.test(command);
  const port =
    portInCommand(command) ?? portInSource(folder, folder.files(/^(main|server)\.[jt]s$/)) ?? (isVite ? 5173 : 8000);
  return {
    title: "Deno",
    needs: [{ tool: "deno", version: pinnedVersion(folder, "deno", ".dvmrc"), usual: "2" }],
    ignore: ["node_modules"],
    install: [{ line: "deno install", same: /deno (install|cache)/ }],
    services: task
      ? [{ name: "dev", line: `deno task ${task}`, port, stale: !isVite && !command.includes("--watch") }]
      : [],
  };
};
