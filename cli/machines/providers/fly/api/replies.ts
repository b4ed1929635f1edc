// The parts of Fly's replies that vessel reads. Fly leaves out fields that are zero, and may add states at any time.
import * as z from "zod";

const exit = z.object({
  exit_code: z.number().nullish(),
  oom_killed: z.boolean().nullish(),
  requested_stop: z.boolean().nullish(),
  restarting: z.boolean().nullish(),
});
const withExit = z.object({ exit_event: exit.nullish() });

export const eventReply = z.object({
  type: z.string().nullish(),
  status: z.string().nullish(),
  source: z.string().nullish(),
  timestamp: z.number().default(0),
  request: withExit.extend({ MonitorEvent: withExit.nullish() }).nullish().catch(undefined),
});

const config = z.object({
  image: z.string().nullish(),
  guest: z.object({ cpu_kind: z.string(), cpus: z.number(), memory_mb: z.number() }).partial().nullish(),
  metadata: z.record(z.string(), z.string()).nullish(),
  mounts: z
    .array(z.object({ volume: z.string(), size_gb: z.number().nullish(), size_gb_limit: z.number().nullish() }))
    .nullish(),
  services: z.array(z.object({ ports: z.array(z.object({ port: z.number().nullish() })).nullish() })).nullish(),
});

export const machineReply = z.object({
  id: z.string().min(1),
  state: z.string(),
  region: z.string().nullish(),
  instance_id: z.string().nullish(),
  host_status: z.string().nullish(),
  config: config.nullish(),
  /** Stands in for `config` while the Machine's host is down. */
  incomplete_config: config.nullish(),
  events: z.array(eventReply).nullish(),
});

export const volumeReply = z.object({
  id: z.string().min(1),
  name: z.string(),
  state: z.string(),
  size_gb: z.number(),
});

export const addressReply = z.object({ ip: z.union([z.ipv4(), z.ipv6()]), shared: z.boolean().nullish() });

export const appReply = z.object({ name: z.string(), network: z.string().nullish() });

/** Go sends an empty list as null. */
export function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(item)
    .nullable()
    .transform((items) => items ?? []);
}

export type Machine = z.infer<typeof machineReply>;
export type MachineEvent = z.infer<typeof eventReply>;
export type Volume = z.infer<typeof volumeReply>;
export type Address = z.infer<typeof addressReply>;
export type App = z.infer<typeof appReply>;
