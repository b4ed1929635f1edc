// The Machines API. A handler gets the app and the Machine that its path names, and gives the body of the reply.
import { createHash, randomBytes } from "node:crypto";
import { Machine } from "./machine.ts";
import { refuse } from "./refusal.ts";

const empty = (status) => new Response(null, { status });
const describeApp = ({ name, network, organization }) => ({ name, network, organization: { slug: organization } });

function organizationOf({ cloud, grant }, slug) {
  const personal = (each) => slug === "personal" && cloud.organizations[each].type === "PERSONAL";
  return grant.organizations.find((each) => each === slug || personal(each)) ?? refuse(403, "unauthorized");
}

function checkRegion({ regions }, code) {
  if (!regions.some((region) => region.code === code && !region.deprecated)) refuse(400, `region ${code} not found`);
}

function checkImage(cloud, app, image) {
  if (!image) refuse(400, "invalid config.image");
  app.lookUps[image] = (app.lookUps[image] ?? 0) + 1;
  const justPushed = image.includes(`/${app.name}:`) && app.lookUps[image] <= cloud.pushHiddenFor;
  if (justPushed || cloud.unknownImages.includes(image))
    refuse(400, `failed to get manifest ${image}: request failed: not found [http 404]: MANIFEST_UNKNOWN`);
}

function checkConfig(cloud, app, region, config, self = undefined) {
  checkImage(cloud, app, config?.image);
  if (config.rootfs && !cloud.persistsRootfs) refuse(400, "invalid config: this feature is not available");
  const { cpu_kind, cpus, memory_mb } = config.guest;
  const [least, most] = cpu_kind === "shared" ? [256, 2048] : [2048, 8192];
  if (memory_mb % 256 || memory_mb < least * cpus || memory_mb > most * cpus) refuse(400, "invalid config.guest");
  for (const mount of config.mounts ?? []) {
    const volume = app.volumes.find(({ id }) => id === mount.volume);
    if (volume?.region !== region) refuse(400, "volume not found");
    if (mount.size_gb_limit < volume.size_gb) refuse(400, "size_gb_limit is below the volume's size");
    const holder = app.machines.find((other) => other.config.mounts?.[0]?.volume === volume.id);
    if (holder && holder !== self) refuse(412, "volume already claimed by a machine");
  }
}

function volumeOf({ app, params }) {
  return app.volumes.find(({ id }) => id === params.volume) ?? refuse(404, "volume not found");
}

/** Fly grows a volume while its Machine runs. The stand-in does when it is asked about it. */
async function growIfFull({ guests }, app, volume) {
  const mount = app.machines.map(({ config }) => config.mounts?.[0]).find((each) => each?.volume === volume.id);
  if (!mount?.extend_threshold_percent) return;
  if ((100 * (await guests.usedGb(volume.id))) / volume.size_gb >= mount.extend_threshold_percent)
    volume.size_gb = Math.min(mount.size_gb_limit, volume.size_gb + mount.add_size_gb);
}

export const ROUTES = {
  "GET /tokens/current": ({ cloud, grant }) => ({
    tokens: grant.organizations.map((slug) => ({
      org_slug: slug,
      organization: cloud.organizations[slug].name,
      user: createHash("sha256").update(grant.email).digest("hex").slice(0, 16),
      apps: grant.apps,
    })),
  }),
  "GET /platform/regions": ({ cloud }) => ({ Regions: cloud.regions, nearest: cloud.nearest }),

  "GET /apps": (call) => {
    const organization = organizationOf(call, call.query.get("org_slug"));
    const apps = [...call.cloud.apps.values()].filter((app) => app.organization === organization && !app.hiddenFor);
    return { total_apps: apps.length, apps: apps.map(describeApp) };
  },
  "POST /apps": (call) => {
    const { cloud, grant, body } = call;
    const organization = organizationOf(call, body.org_slug);
    if (grant.apps) refuse(403, "unauthorized");
    if (!/^[a-z0-9-]{1,62}$/.test(body.name ?? "")) refuse(422, "Name must be under 63 characters of a-z, 0-9 and -");
    if (!/^[a-z][a-z0-9-]*$/i.test(body.network ?? "default")) refuse(422, "Network is invalid");
    if (cloud.apps.has(body.name)) refuse(422, "Validation failed: Name has already been taken", "name_taken");
    cloud.addApp(body.name, { organization, network: body.network, hiddenFor: cloud.newAppHiddenFor });
    return Response.json({ id: randomBytes(8).toString("hex"), created_at: Date.now() }, { status: 201 });
  },
  "GET /apps/:app": ({ app }) => describeApp(app),
  "DELETE /apps/:app": async ({ cloud, app }) => {
    if (app.machines.some(({ state }) => state === "started")) refuse(412, "the app has running machines");
    await cloud.removeApp(app);
    return empty(202);
  },

  "POST /apps/:app/secrets": ({ app, body }) => {
    for (const [name, value] of Object.entries(body.values)) {
      if (value === null) delete app.secrets[name];
      else app.secrets[name] = value;
    }
    return { version: ++app.secretsVersion };
  },

  "GET /apps/:app/ip_assignments": ({ app }) => ({
    ips:
      app.addresses.length === 0 ? null : app.addresses.map(({ ip, type }) => ({ ip, shared: type === "shared_v4" })),
  }),
  "POST /apps/:app/ip_assignments": async ({ cloud, app, body: { type } }) => {
    if (!["v4", "v6", "shared_v4"].includes(type)) refuse(400, "invalid type");
    const ip = await cloud.network.allocate(type);
    if (!app.addresses.some((address) => address.ip === ip)) app.addresses.push({ ip, type });
    return { ip, shared: type === "shared_v4" };
  },
  "DELETE /apps/:app/ip_assignments/:ip": ({ app, params }) => {
    app.addresses = app.addresses.filter(({ ip }) => ip !== params.ip);
    return empty(204);
  },

  "GET /apps/:app/volumes": async ({ cloud, app }) => {
    for (const volume of app.volumes) {
      if (volume.state === "hydrating" && volume.looksLeft-- <= 0) volume.state = "created";
      await growIfFull(cloud, app, volume);
    }
    return [...app.deletedVolumes, ...app.volumes];
  },
  "POST /apps/:app/volumes": async ({ cloud, app, body: { name, region, size_gb, source_volume_id } }) => {
    checkRegion(cloud, region);
    if (cloud.fullRegions.includes(region)) refuse(400, "no capacity available in this region");
    const source = source_volume_id && volumeOf({ app, params: { volume: source_volume_id } });
    const volume = { id: `vol_${randomBytes(8).toString("hex")}`, name, region, size_gb, state: "created" };
    if (source) Object.assign(volume, { size_gb: source.size_gb, state: "hydrating", source: source.id, looksLeft: 1 });
    if (!/^[a-z0-9_]{1,30}$/.test(name) || !(volume.size_gb >= 1 && volume.size_gb <= 500))
      refuse(400, "invalid name or size");
    if (source) await cloud.guests.forkVolume(source.id, volume.id);
    app.volumes.push(volume);
    return volume;
  },
  "PUT /apps/:app/volumes/:volume/extend": (call) => {
    const volume = volumeOf(call);
    if (call.body.size_gb <= volume.size_gb) refuse(400, "a volume can only grow");
    volume.size_gb = call.body.size_gb;
    return { volume, needs_restart: true };
  },
  "DELETE /apps/:app/volumes/:volume": async (call) => {
    const { app, cloud } = call;
    const volume = volumeOf(call);
    if (app.machines.some(({ config }) => config.mounts?.[0]?.volume === volume.id)) refuse(412, "volume is attached");
    for (const fork of app.volumes)
      if (fork.source === volume.id && fork.state === "hydrating")
        cloud.violations.push("a volume was deleted before its fork was whole");
    app.volumes = app.volumes.filter((other) => other !== volume);
    app.deletedVolumes.push({ ...volume, state: "pending_destroy" });
    await cloud.guests.removeVolume(volume.id);
    return volume;
  },

  "GET /apps/:app/machines": ({ app }) => app.machines,
  "POST /apps/:app/machines": ({ cloud, app, body: { region, config, skip_launch } }) => {
    checkRegion(cloud, region);
    if (cloud.machines.length >= cloud.machineQuota) refuse(403, "organization is over the allowed quota of machines");
    checkConfig(cloud, app, region, config);
    if (config.mounts?.length && cloud.fullPlacements-- > 0)
      refuse(412, "insufficient resources to create new machine with existing volume", "volume_placement_capacity");
    const machine = new Machine(app, region, cloud);
    machine.configure(config, "launch");
    app.machines.push(machine);
    const created = machine.toJSON();
    if (!skip_launch) machine.start("user");
    return created;
  },
  "GET /apps/:app/machines/:machine": ({ machine }) => machine,
  "POST /apps/:app/machines/:machine": async ({
    cloud,
    app,
    machine,
    body: { config, current_version, skip_launch },
  }) => {
    if (current_version && current_version !== machine.version) refuse(409, "the machine has a newer version");
    if (machine.hostIsFull)
      refuse(409, "aborted: could not reserve resource for machine: insufficient memory available");
    checkConfig(cloud, app, machine.region, config, machine);
    if (config.mounts?.[0]?.volume !== machine.config.mounts?.[0]?.volume) refuse(400, "mounts cannot be changed");
    await machine.replace(config, !skip_launch);
    return machine;
  },
  "DELETE /apps/:app/machines/:machine": async ({ app, machine, query }) => {
    if (machine.state === "started" && query.get("force") !== "true") refuse(412, "the machine is running");
    app.machines = app.machines.filter((other) => other !== machine);
    await machine.destroy();
    return { ok: true };
  },
  "POST /apps/:app/machines/:machine/start": ({ machine }) => {
    const previous_state = machine.state;
    if (previous_state === "created" || machine.replacing) refuse(412, "the machine is between states");
    machine.start("user");
    return { previous_state, migrated: false, new_host: "" };
  },
  "POST /apps/:app/machines/:machine/stop": ({ machine }) => {
    if (machine.state === "starting" || machine.replacing) refuse(412, "the machine is between states");
    machine.stop();
    return { ok: true };
  },
  "POST /apps/:app/machines/:machine/cordon": ({ machine }) => ({
    ok: Boolean(Object.assign(machine, { cordoned: true })),
  }),
  "POST /apps/:app/machines/:machine/uncordon": ({ machine }) => ({
    ok: Boolean(Object.assign(machine, { cordoned: false })),
  }),
  "GET /apps/:app/machines/:machine/events": ({ machine }) => machine.events.slice(0, 20),
  "GET /apps/:app/machines/:machine/wait": async ({ cloud, machine, query }) => {
    const [state, seconds] = [query.get("state") ?? "started", Number(query.get("timeout") ?? 60)];
    if (seconds > 60 || (state === "stopped" && !query.has("instance_id"))) refuse(400, "invalid wait");
    if (await machine.reach(state, Math.min(seconds * 1000, cloud.longestWaitMs))) return { ok: true };
    refuse(408, "deadline_exceeded: machine failed to reach the desired state");
  },
  "POST /apps/:app/machines/:machine/exec": ({ machine, body }) =>
    machine.state === "started" ? machine.guest.exec(body.command) : refuse(412, "the machine is not running"),
};
