// The compose file as `docker compose config` gives it, and what vessel changes in it before it runs.
import * as z from "zod/mini";

const port = z.looseObject({
  target: z.number(),
  published: z.optional(z.union([z.string(), z.number()])),
  host_ip: z.optional(z.string()),
  protocol: z.optional(z.string()),
});

const service = z.looseObject({
  image: z.optional(z.string()),
  container_name: z.optional(z.string()),
  network_mode: z.optional(z.string()),
  networks: z.optional(z.record(z.string(), z.nullable(z.looseObject({ aliases: z.optional(z.array(z.string())) })))),
  ports: z.optional(z.array(port)),
  expose: z.optional(z.array(z.coerce.string())),
  depends_on: z.optional(z.record(z.string(), z.unknown())),
  environment: z.optional(z.record(z.string(), z.unknown())),
  volumes: z.optional(z.array(z.looseObject({ target: z.string() }))),
  labels: z.optional(z.record(z.string(), z.string())),
});

export const modelSchema = z.looseObject({
  name: z.string(),
  services: z._default(z.record(z.string(), service), {}),
  volumes: z.optional(z.record(z.string(), z.unknown())),
});

export type Model = z.infer<typeof modelSchema>;
export type Service = z.infer<typeof service>;

/**
 * Keeps the named services and what they need. A dev container's database often shares the network of the app's
 * container, whose place the machine takes, so it gets a network of its own.
 */
export function keepOnly(model: Model, named: readonly string[]): void {
  const wanted = new Set(named.length > 0 ? named : Object.keys(model.services));
  for (const name of wanted) {
    const one = model.services[name];
    if (!one) continue;
    const host = /^service:(.+)/.exec(one.network_mode ?? "")?.[1];
    if (host && !wanted.has(host)) {
      delete one.network_mode;
      delete one.depends_on?.[host];
    }
    delete one.profiles;
    for (const needed of Object.keys(one.depends_on ?? {})) {
      if (model.services[needed]) wanted.add(needed);
      else delete one.depends_on?.[needed];
    }
  }
  model.services = Object.fromEntries(Object.entries(model.services).filter(([name]) => wanted.has(name)));
}

const OLD_PGDATA = "/var/lib/postgresql/data";

/** From version 18 the image keeps its data elsewhere, and refuses to start with a volume where most files mount one. */
export function keepPostgresData({ services }: Model): void {
  for (const one of Object.values(services)) {
    const isMounted = one.volumes?.some(({ target }) => target.replace(/\/$/, "") === OLD_PGDATA);
    if (isMounted && /postgres|postgis|pgvector/.test(one.image ?? ""))
      one.environment = { PGDATA: OLD_PGDATA, ...one.environment };
  }
}

/** On an engine that the user has other work on, a fixed name could be that of their own container or volume. */
export function keepApart(model: Model): void {
  for (const one of Object.values(model.services)) {
    const alias = one.container_name;
    delete one.container_name;
    for (const [name, network] of Object.entries(alias ? (one.networks ?? {}) : {}))
      (one.networks ?? {})[name] = { ...network, aliases: [...(network?.aliases ?? []), String(alias)] };
  }
  for (const [name, volume] of Object.entries(model.volumes ?? {})) {
    const settings = { ...(volume as { external?: unknown; name?: string }) };
    if (!settings.external) (model.volumes ?? {})[name] = { ...settings, name: `${model.name}_${name}` };
  }
}

// An app is likely to want one of these for itself.
const WEB_PORTS = [80, 443, 3000, 4000, 5000, 5173, 8000, 8080];

export interface Surroundings {
  /** The TCP ports that each service's image says it listens on. */
  exposed: Record<string, number[]>;
  /** Held by anything but these services. */
  taken: ReadonlySet<number>;
  /** The machine's side of `forwarding`. */
  forwarded: readonly unknown[];
}

/** The machine's ports that the file names. */
export function publishedPorts({ services }: Model): number[] {
  const ports = Object.values(services).flatMap(({ ports = [] }) => ports);
  return ports.flatMap(({ published, protocol }) => (published && protocol !== "udp" ? [Number(published)] : []));
}

/**
 * Moves every published port to loopback, and adds each service's own ports there, so that `localhost` reaches it.
 * Gives those that could not be added because something else answers there.
 */
export function publish(
  model: Model,
  { exposed, taken, forwarded }: Surroundings,
): { service: string; port: number }[] {
  const used = new Set(publishedPorts(model));
  const blocked: { service: string; port: number }[] = [];
  for (const [name, one] of Object.entries(model.services)) {
    const written = one.ports ?? [];
    const ports = written.map((port) => ({
      ...port,
      host_ip: /^127\./.test(port.host_ip ?? "") ? port.host_ip : "127.0.0.1",
    }));
    const fixed = written.filter(({ published }) => published);
    const targets = written.flatMap(({ target, protocol }) => (protocol === "udp" ? [] : [target]));
    const hasNoPorts = /^(host|none|service:|container:)/.test(one.network_mode ?? "");
    const isSeveral = Number(one.scale ?? (one.deploy as { replicas?: number } | undefined)?.replicas) > 1;
    for (const port of new Set(hasNoPorts || isSeveral ? [] : [...targets, ...(exposed[name] ?? [])])) {
      if (used.has(port) || (WEB_PORTS.includes(port) && (fixed.length > 0 || forwarded.includes(port)))) continue;
      if (taken.has(port)) {
        if (fixed.length === 0) blocked.push({ service: name, port });
        continue;
      }
      used.add(port);
      const open = ports.find((each) => each.target === port && !each.published && each.protocol !== "udp");
      if (open) open.published = `${port}`;
      else ports.push({ target: port, published: `${port}`, host_ip: "127.0.0.1", protocol: "tcp" });
    }
    // An IPv4 and an IPv6 entry for one port have become the same.
    one.ports = [...new Map(ports.map((port) => [JSON.stringify(port), port])).values()];
  }
  return blocked;
}
