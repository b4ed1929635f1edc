import { expect, test } from "vitest";
import { qualified } from "../../cli/machines/images/reference.ts";
import { machineDefinition } from "../../cli/machines/providers/machine.ts";
import { isAuthenticated } from "../../idle-monitor/connections.ts";
import { machineSpec, newEnvironment } from "../support/machines.ts";

test.each([
  ["sshd: vessel", true],
  ["sshd: vessel@notty", true],
  ["sshd-session: vessel@pts/0,pts/1", true],
  ["sshd: vessel [priv]", false],
  ["sshd: vessel [net]", false],
  ["sshd-auth: vessel [net]", false],
  ["sshd: [accepted]", false],
  ["sshd: vessels@notty", false],
  ["sshd: /usr/sbin/sshd -D [listener] 0 of 100-200 startups", false],
  ["", false],
])("the title %j is an authenticated connection: %s", (title, expected) => {
  expect(isAuthenticated(title, "vessel")).toBe(expected);
});

test.each([
  ["debian:12", "docker.io/library/debian:12"],
  ["you/shop", "docker.io/you/shop"],
  ["localhost/shop", "localhost/shop"],
  ["registry:5000/shop", "registry:5000/shop"],
  ["ghcr.io/you/shop@sha256:ab", "ghcr.io/you/shop@sha256:ab"],
])("%s is in full %s", (reference, expected) => {
  expect(qualified(reference)).toBe(expected);
});

test("a machine's config stays small, since Fly's limit is unknown, and holds no secret", async () => {
  const { id } = await newEnvironment("fly");
  const spec = machineSpec({ install: "php", secrets: { API_KEY: "very-private" } });
  const { files, env, secrets } = machineDefinition(id, spec);
  const contents = Buffer.concat(files.map(({ content }) => content));
  expect(contents.length).toBeLessThan(48 * 1024);
  expect(contents + JSON.stringify(env)).not.toMatch(/very-private|PRIVATE KEY/);
  expect(secrets).toEqual({ API_KEY: "very-private", VESSEL_HOST_KEY: expect.stringContaining("PRIVATE KEY") });
});
