import { join } from "node:path";
import { expect, test } from "vitest";
import { planNewProject } from "../../cli/commands/init/new-project.ts";
import { containersAsRoot } from "../../cli/project/approval/requests.ts";
import { locationOf } from "../../cli/project/find.ts";
import { tempFolder } from "../support/files.ts";

const app = { "package.json": '{ "scripts": { "dev": "node s.js" }, "dependencies": { "pg": "8", "express": "4" } }' };
const compose = "services:\n  app: { image: 'node:22' }\n  db: { image: 'postgres:16' }\n";

test.each([
  ["a database that init found", { ...app, ".env.example": "DATABASE_URL=postgres://localhost/shop" }],
  [
    "a dev container's compose file",
    {
      ".devcontainer/compose.yaml": compose,
      ".devcontainer/devcontainer.json": '{ "dockerComposeFile": "compose.yaml", "service": "app" }',
    },
  ],
])("a script's init on the docker provider leaves out %s, and says so, rather than fail", async (_, files) => {
  const location = locationOf(join(tempFolder(files), "vessel.yml"));
  const plan = (unattended) =>
    planNewProject(location, { provider: "docker" }, { asking: false, convert: true, dry: true, unattended });
  expect(containersAsRoot((await plan(false)).project)).toHaveLength(1);
  const { project, notes } = await plan(true);
  expect(containersAsRoot(project)).toEqual([]);
  expect(notes.map(({ message }) => message).join()).toContain("vessel init --trust");
});
