// What Docker says of containers.
import * as z from "zod/mini";
import INSPECT from "../ssh/scripts/containers/inspect.sh";
import { type DockerClient, failure, jsonIn, script } from "./client.ts";
import { SERVICE_LABEL } from "./list.ts";

const schema = z.object({
  Id: z.string(),
  RestartCount: z.number(),
  State: z.object({
    Status: z.string(),
    ExitCode: z.number(),
    OOMKilled: z.boolean(),
    Health: z.nullish(z.object({ Status: z.string(), Log: z.nullish(z.array(z.object({ Output: z.string() }))) })),
  }),
  Config: z.object({
    Image: z.string(),
    Labels: z.record(z.string(), z.string()),
    ExposedPorts: z.nullish(z.record(z.string(), z.unknown())),
    Healthcheck: z.nullish(z.object({ Test: z.nullish(z.array(z.string())), StartPeriod: z.nullish(z.number()) })),
  }),
  Mounts: z.array(
    z.object({
      Type: z.string(),
      Name: z.optional(z.string()),
      Source: z.string(),
      Destination: z.string(),
      RW: z.boolean(),
    }),
  ),
});

export type Container = z.infer<typeof schema> & { service: string };

/** The containers of these services, running or not. */
export async function inspectServices(
  docker: DockerClient,
  project: string,
  services: readonly string[],
): Promise<Container[]> {
  const { stdout, stderr } = await docker.run(script(INSPECT, project));
  const { data } = z.array(schema).safeParse(jsonIn(stdout));
  if (!data) throw failure("Docker did not list its containers", stderr, "See `vessel logs dockerd`.");
  return data
    .map((container) => ({ ...container, service: container.Config.Labels[SERVICE_LABEL] ?? "" }))
    .filter(({ service }) => services.includes(service));
}

/** The TCP ports among the likes of `5432/tcp`. */
export function tcpPorts(exposed: readonly string[]): number[] {
  return exposed.filter((port) => /^\d+(\/tcp)?$/.test(port)).map((port) => Number.parseInt(port, 10));
}
