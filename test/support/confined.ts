import { lookup } from "node:dns/promises";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { writeTree } from "./files.ts";
import { podmanEnv } from "./podman.ts";

/** VESSEL_TEST_REGISTRIES lists the hosts of the package registries, with commas. */
export const REGISTRIES = (process.env.VESSEL_TEST_REGISTRIES ?? "").split(",").filter(Boolean);

/** Settings under which a container has no name server, and knows the registries' addresses alone. */
export async function confined(folder) {
  expect(REGISTRIES, "VESSEL_TEST_REGISTRIES").not.toEqual([]);
  const hosts = await Promise.all(REGISTRIES.map(async (name) => `${(await lookup(name, 4)).address} ${name}\n`));
  const settings = `[containers]\ndns_servers = ["127.0.0.1"]\nbase_hosts_file = "${join(folder, "hosts")}"`;
  const conf = readFileSync(podmanEnv.CONTAINERS_CONF, "utf8").replace("[containers]", settings);
  writeTree(folder, { hosts: `127.0.0.1 localhost\n::1 localhost\n${hosts.join("")}`, "containers.conf": conf });
  return { ...podmanEnv, CONTAINERS_CONF: join(folder, "containers.conf") };
}
