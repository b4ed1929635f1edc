import { chmodSync } from "node:fs";
import { Server } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { silent } from "../../cli/core/events.ts";
import { provider } from "../../cli/machines/providers/docker/provider.ts";
import { listen } from "../../cli/session/listen.ts";
import { lastingPath } from "../../cli/ssh/config-file.ts";
import { environmentFolder, privateFolder } from "../../cli/store/paths.ts";
import { tempFolder } from "../support/files.ts";
import { listenAt } from "../support/project.ts";

test("where a bind would succeed beside another program, its port is found busy without one", async () => {
  const { port } = (await listenAt(0)).address();
  const [platform, bind] = [
    vi.spyOn(process, "platform", "get").mockReturnValue("darwin"),
    vi.spyOn(Server.prototype, "listen"),
  ];
  onTestFinished(() => void [platform, bind].map((spy) => spy.mockRestore()));
  await expect(listen({ local: port, remote: 80 }, () => {})).rejects.toThrow(`Local port ${port} is already in use.`);
  expect(bind).not.toHaveBeenCalled();
});

test("Homebrew's Node is named by the path that outlasts an upgrade", () => {
  const brew = tempFolder({ "opt/node@24/bin/node": "" });
  expect(lastingPath(join(brew, "Cellar/node@24/24.1.0/bin/node"))).toBe(join(brew, "opt/node@24/bin/node"));
  expect(lastingPath(join(brew, "Cellar/node/25.0.0/bin/node"))).toBe(join(brew, "Cellar/node/25.0.0/bin/node"));
});

test("a container whose port shows late, as on Docker Desktop, is waited for", async () => {
  const inspection = (ports) =>
    JSON.stringify([
      { State: { Running: true, ExitCode: 0, StartedAt: "" }, NetworkSettings: { Ports: { "2222/tcp": ports } } },
    ]);
  const tools = tempFolder({
    docker: '#!/bin/sh\ncd "${0%/*}"; echo >>asked; [ "$(wc -l <asked)" -gt 2 ] && cat late || cat early',
    early: inspection([]),
    late: inspection([{ HostPort: "4567" }]),
  });
  chmodSync(join(tools, "docker"), 0o755);
  vi.stubEnv("PATH", `${tools}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const environment = { id: "0123456789ab", name: "shop", machine: { engine: "docker", name: "vessel-shop" } };
  privateFolder(environmentFolder(environment.id));
  expect(await provider.wake(environment, { report: silent })).toMatchObject({ port: 4567 });
});
