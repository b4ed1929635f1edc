import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { machineSpecFor } from "../../cli/machines/environments/spec.ts";
import { provider } from "../../cli/machines/providers/fly/provider.ts";
import { locationOf } from "../../cli/project/find.ts";
import { loadProject } from "../../cli/project/load.ts";
import { tempFolder } from "../support/files.ts";
import { mockFly } from "../support/fly/mock.ts";
import { newEnvironment, quietly } from "../support/machines.ts";

let fly: object;
mockFly((cloud) => {
  fly = cloud;
});

test("fly.toml.example describes the Machine that a default project gets", async () => {
  const { config: project } = loadProject(locationOf(join(tempFolder({ "vessel.yml": "name: shop" }), "vessel.yml")));
  await provider.create(await newEnvironment("fly"), machineSpecFor(project), quietly);
  const { image, files, init, processes, metadata, ...config } = fly.machine.config;
  const [volume] = fly.app.volumes;
  const toml = parse(readFileSync(packagePath("fly.toml.example"), "utf8"));

  const { persist_rootfs, ...guest } = toml.vm[0];
  const [mount] = toml.mounts;

  expect(config).toEqual({
    guest,
    rootfs: { persist: persist_rootfs },
    env: { ...toml.env, VESSEL_PUBLIC_KEY: expect.any(String) },
    mounts: [
      {
        volume: volume.id,
        path: mount.destination,
        extend_threshold_percent: mount.auto_extend_size_threshold,
        add_size_gb: Number.parseInt(mount.auto_extend_size_increment, 10),
        size_gb_limit: Number.parseInt(mount.auto_extend_size_limit, 10),
      },
    ],
    restart: { policy: toml.restart[0].policy, max_retries: toml.restart[0].retries },
    stop_config: { signal: toml.kill_signal, timeout: toml.kill_timeout },
    services: toml.services.map(({ auto_start_machines, auto_stop_machines, ...service }) => ({
      ...service,
      autostart: auto_start_machines,
      autostop: auto_stop_machines,
    })),
  });
  expect(toml.mounts).toMatchObject([{ source: volume.name, initial_size: `${volume.size_gb}gb` }]);
  expect(readFileSync(packagePath(toml.build.dockerfile), "utf8")).toContain(init.exec.at(-1));
});
