import * as z from "zod";
import { type Call, type FlyClient, path } from "./client.ts";
import { flyError, unlessStatus } from "./errors.ts";
import { GET_MACHINE_RATE } from "./pacing.ts";
import * as replies from "./replies.ts";
import type { MachineConfig, VolumeRequest } from "./requests.ts";

export type AddressType = "v6" | "shared_v4" | "v4";

export interface MachineRequest {
  config: MachineConfig;
  min_secrets_version?: number;
}

const anything = z.unknown();
const WAIT_SECONDS = 30;
const GONE_VOLUME = /destroy|delet|detach/;

export async function listApps(client: FlyClient, organization: string): Promise<replies.App[]> {
  const reply = z.object({ apps: replies.listOf(replies.appReply) });
  const call = { action: `list the apps of ${organization}`, query: { org_slug: organization }, reply };
  return (await client.rest("GET", "/apps", call)).apps;
}

/** The Machines API for one app: a method for each request, and no decisions. */
export class FlyApp {
  /** See `Call.newUntil`. */
  newUntil = 0;

  constructor(
    readonly client: FlyClient,
    readonly name: string,
  ) {}

  private call<T>(method: string, route: string, call: Call<T>): Promise<T> {
    return this.client.rest(method, path`/apps/${this.name}` + route, { newUntil: this.newUntil, ...call });
  }

  async create(organization: string, network: string): Promise<void> {
    const body = { name: this.name, org_slug: organization, network };
    await this.client.rest("POST", "/apps", { action: "create the app", body, reply: anything, makes: true });
  }

  get(): Promise<replies.App> {
    return this.call("GET", "", { action: `find the app ${this.name}`, reply: replies.appReply });
  }

  /** Takes its Machines, volumes, snapshots, addresses, secrets and images with it. */
  async delete(): Promise<void> {
    const call = { action: `delete the app ${this.name}`, reply: anything };
    await this.call("DELETE", "", call).catch(unlessStatus(404));
  }

  /** A null deletes. Gives the version of the app's secrets. */
  async setSecrets(values: Record<string, string | null>): Promise<number | undefined> {
    const reply = z.object({ version: z.number().nullish(), Version: z.number().nullish() });
    const secrets = Object.values(values).filter((value) => value !== null);
    const set = await this.call("POST", "/secrets", { action: "store the secrets", body: { values }, reply, secrets });
    return set.version ?? set.Version ?? undefined;
  }

  async addresses(): Promise<replies.Address[]> {
    const reply = z.object({ ips: replies.listOf(replies.addressReply) });
    return (await this.call("GET", "/ip_assignments", { action: "list the app's addresses", reply })).ips;
  }

  allocateAddress(type: AddressType): Promise<replies.Address> {
    const action = `allocate ${{ v6: "an IPv6", shared_v4: "a shared IPv4", v4: "a dedicated IPv4" }[type]} address`;
    return this.call("POST", "/ip_assignments", { action, body: { type }, reply: replies.addressReply, makes: true });
  }

  async releaseAddress(ip: string): Promise<void> {
    const call = { action: `release the address ${ip}`, reply: anything };
    await this.call("DELETE", path`/ip_assignments/${ip}`, call).catch(unlessStatus(404));
  }

  async volumes(): Promise<replies.Volume[]> {
    const call = { action: "list the app's volumes", reply: replies.listOf(replies.volumeReply) };
    return (await this.call("GET", "/volumes", call)).filter(({ state }) => !GONE_VOLUME.test(state));
  }

  createVolume(body: VolumeRequest): Promise<replies.Volume> {
    const action = `create a volume in ${body.region}`;
    return this.call("POST", "/volumes", { action, body, reply: replies.volumeReply, makes: true });
  }

  async extendVolume(id: string, sizeGb: number): Promise<void> {
    const call = { action: "grow the volume", body: { size_gb: sizeGb }, reply: anything, makes: true };
    await this.call("PUT", path`/volumes/${id}/extend`, call);
  }

  async deleteVolume(id: string): Promise<void> {
    const call = { action: "delete a volume", reply: anything };
    await this.call("DELETE", path`/volumes/${id}`, call).catch(unlessStatus(404));
  }

  async machines(): Promise<replies.Machine[]> {
    const call = { action: "list the app's machines", reply: replies.listOf(replies.machineReply) };
    return (await this.call("GET", "/machines", call)).filter(({ state }) => !state.startsWith("destroy"));
  }

  /** Undefined if the Machine, or its app, is gone. */
  async machine(id: string): Promise<replies.Machine | undefined> {
    const call = { action: "look at the machine", reply: replies.machineReply, rate: GET_MACHINE_RATE };
    const machine = await this.call("GET", path`/machines/${id}`, call).catch(unlessStatus(404));
    return machine?.state.startsWith("destroy") ? undefined : machine;
  }

  createMachine(body: MachineRequest & { region: string }): Promise<replies.Machine> {
    const action = `create the machine in ${body.region}`;
    return this.call("POST", "/machines", { action, body, reply: replies.machineReply, makes: true });
  }

  updateMachine(id: string, body: MachineRequest & { current_version?: string }): Promise<replies.Machine> {
    const call = { action: "update the machine", body, reply: replies.machineReply, makes: true };
    return this.call("POST", path`/machines/${id}`, call);
  }

  async startMachine(id: string): Promise<void> {
    const action = "start the machine";
    const reply = z.object({ status: z.string(), message: z.string() }).partial().catch({});
    const { status, message = "it gave no reason" } = await this.call("POST", path`/machines/${id}/start`, {
      action,
      reply,
    });
    if (status === "error") throw flyError(action, { status: 422, text: message });
  }

  async stopMachine(id: string): Promise<void> {
    await this.call("POST", path`/machines/${id}/stop`, { action: "stop the machine", body: {}, reply: anything });
  }

  /** The proxy neither reaches nor starts a cordoned Machine. */
  async setCordon(id: string, verb: "cordon" | "uncordon"): Promise<void> {
    await this.call("POST", path`/machines/${id}/${verb}`, { action: `${verb} the machine`, reply: anything });
  }

  /** More of them than come with the Machine. */
  events(id: string): Promise<replies.MachineEvent[]> {
    const call = { action: "list the machine's events", reply: replies.listOf(replies.eventReply) };
    return this.call("GET", path`/machines/${id}/events`, call);
  }

  async deleteMachine(id: string): Promise<void> {
    const call = { action: "delete the machine", query: { force: "true" }, reply: anything };
    await this.call("DELETE", path`/machines/${id}`, call).catch(unlessStatus(404));
  }

  /** False if Fly's wait ran out first. */
  async waitForMachine(machine: replies.Machine, state: "started" | "stopped" | "settled"): Promise<boolean> {
    const version = machine.instance_id;
    // `version` is the present name of `instance_id`, and Fly's documents differ on which is needed.
    const query = { state, timeout: String(WAIT_SECONDS), ...(version && { version, instance_id: version }) };
    const call = { action: "wait for the machine", query, reply: anything, holdsMs: WAIT_SECONDS * 1000 };
    const wait = this.call("GET", path`/machines/${machine.id}/wait`, call);
    return (await wait.then(() => true, unlessStatus(408))) ?? false;
  }

  /** The command's output, whatever its exit code. */
  async exec(id: string, command: string[]): Promise<string> {
    const reply = z.object({ stdout: z.string().nullish() });
    const call = { action: "run a command on the machine", body: { command, timeout: 4 }, reply };
    return (await this.call("POST", path`/machines/${id}/exec`, call)).stdout ?? "";
  }

  /** The Machine's latest output, from the endpoint that `fly logs` reads. */
  async logLines(id: string): Promise<string[]> {
    const reply = z.object({ data: replies.listOf(z.object({ attributes: z.object({ message: z.string() }) })) });
    const call = { action: "read the machine's log", query: { instance: id }, reply };
    const { data } = await this.client.rest("GET", path`/api/v1/apps/${this.name}/logs`, call, "graphql");
    return data.map(({ attributes }) => attributes.message);
  }
}
