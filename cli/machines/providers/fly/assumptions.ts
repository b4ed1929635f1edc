// The list of the unconfirmed in docs/fly.md, each with the way to try it on Fly itself.

import { VesselError } from "../../../core/errors.ts";
import { silent } from "../../../core/events.ts";
import { formatDuration } from "../../../core/text/format.ts";
import { listEnvironments } from "../../../store/environments.ts";
import { detailsFromRegistry } from "../../images/details.ts";
import { findFlyctl } from "../../images/flyctl.ts";
import { SHOW_BOOT } from "../machine.ts";
import type { Assumption, Trial, TrialPlan } from "../trial.ts";
import { fetchAccount } from "./account/account.ts";
import type { FlyApp } from "./api/app.ts";
import { FlyClient } from "./api/client.ts";
import { openApp, openClient } from "./api/connect.ts";
import { fromFlyctl, renewFlyctlLogin, requireCredentials } from "./auth/credentials.ts";
import { registryLogin } from "./auth/registry.ts";
import { move, tidy } from "./machine/move.ts";
import { inspect } from "./machine/status.ts";
import { knock, SILENT } from "./network/greeting.ts";
import { candidatesFor } from "./network/routes.ts";
import { requireMachine } from "./notes.ts";

const KNOCK_MS = 12_000;
const GROWTH_PATIENCE_MS = 3 * 60_000;

function insist(holds: unknown, otherwise: string): void {
  if (!holds) throw new VesselError(otherwise);
}

const untried = (why: string) => ({ status: "warning", detail: `Not tried: ${why}` }) as const;

async function open(trial: Trial): Promise<[app: FlyApp, machineId: string]> {
  const notes = requireMachine(trial.environment());
  return [await openApp(notes, { signal: trial.signal }), notes.machineId];
}

function route(name: string, candidate: string): Assumption {
  return {
    name,
    async confirm(trial) {
      await trial.vessel("start", "-d");
      const found = candidatesFor(requireMachine(trial.environment())).find((each) => each.name === candidate);
      if (!found) throw new VesselError("The app has no address of this kind.");
      const { connected, problem } = await knock(found.route, KNOCK_MS, trial.signal);
      if (!connected) return untried(`this network does not get there (${problem}).`);
      insist(
        !problem,
        problem === SILENT ? "It connects, but sshd is not reached." : `It connects, and then: ${problem}.`,
      );
      return "sshd answered.";
    },
  };
}

async function keepsImages(): ReturnType<Assumption["confirm"]> {
  for (const environment of listEnvironments(() => {})) {
    if (environment.provider !== "fly" || environment.phase !== "ready") continue;
    const { image = "" } = (await inspect(environment).catch(() => undefined))?.details ?? {};
    const pushedAt = /:build-(\d+)$/.exec(image)?.[1];
    if (!pushedAt) continue;
    await detailsFromRegistry(image, registryLogin((await requireCredentials()).token));
    return `An image of yours that was pushed ${formatDuration(Date.now() - Number(pushedAt))} ago is still there.`;
  }
  return untried("it shows only with time, and no environment here uses `build`.");
}

/** The order matters: those that need a running Machine come before those that stop it. */
const ASSUMPTIONS: Assumption[] = [
  route("IPv6 carries plain SSH", "IPv6"),
  route("A shared IPv4 address carries SSH inside TLS on 8443", "TLS over IPv4, port 8443"),
  route("A shared IPv4 address carries SSH inside TLS on 443", "TLS over IPv4, port 443"),
  {
    name: "Fly takes the whole config, with the boot files and the user",
    async confirm({ initOutput }) {
      const refused = initOutput.match(/Fly refused .*/g);
      insist(!refused, refused?.join(" ") ?? "");
      return "Nothing had to be left out. The stock image runs as root anyway.";
    },
  },
  {
    name: "A command run through the API shows the boot",
    async confirm(trial) {
      const [app, id] = await open(trial);
      insist((await app.exec(id, SHOW_BOOT)).includes("==> "), "The command gave no output.");
      return `It does, and init showed ${trial.initOutput.includes("Booting: ") ? "the" : "no"} steps.`;
    },
  },
  {
    name: "The endpoint behind `fly logs` serves the boot log",
    async confirm(trial) {
      const [app, id] = await open(trial);
      const hasOurs = async (): Promise<boolean> =>
        (await app.logLines(id)).some((line) => /Z (boot|monitor|sshd): /.test(line));
      await trial.until("the machine's lines in the log", hasOurs, 30_000);
      return "It has the machine's lines.";
    },
  },
  {
    name: "A volume that fills grows by itself",
    async confirm(trial) {
      const [app] = await open(trial);
      const sizeGb = async (): Promise<number> => (await app.volumes())[0]?.size_gb ?? 0;
      const before = await sizeGb();
      // With the packages that the boot kept there, this is past the threshold and short of full.
      await trial.vessel("--", `fallocate -l ${Math.round(before * 790)}M ~/filler`);
      try {
        await trial.until("the volume to grow", async () => (await sizeGb()) > before, GROWTH_PATIENCE_MS);
      } finally {
        await trial.vessel("--", "rm ~/filler");
      }
      return `It grew from ${before} GB to ${await sizeGb()} GB.`;
    },
  },
  {
    name: "A stop through the API shows in the Machine's events",
    async confirm(trial) {
      await trial.vessel("--", "touch /var/tmp/on-the-root-disk");
      await trial.vessel("stop", "--machine");
      const { stoppedBy } = await inspect(trial.environment());
      insist(stoppedBy === "user", `The stop is put down to: ${stoppedBy ?? "nobody"}.`);
      return "It is known for the user's.";
    },
  },
  {
    name: "A connection starts a stopped Machine",
    async confirm(trial) {
      const routes = candidatesFor(requireMachine(trial.environment()));
      const knocks = () => Promise.all(routes.map((each) => knock(each.route, KNOCK_MS, trial.signal)));
      await trial.until("sshd to answer", async () => (await knocks()).some(({ problem }) => !problem));
      return "sshd answered with no call to the API.";
    },
  },
  {
    name: "The root disk outlasts a stop",
    async confirm(trial) {
      insist((await trial.vessel("--", "ls /var/tmp")).includes("on-the-root-disk"), "A file on it was gone.");
      return "A file on it was still there.";
    },
  },
  {
    name: "The Machine's events tell when it ran",
    async confirm(trial) {
      const [app, id] = await open(trial);
      const statuses = (await app.events(id)).map(({ status }) => status);
      insist(statuses.includes("started") && statuses.includes("stopped"), `They have only: ${statuses.join(", ")}.`);
      return `${statuses.length} are kept so far, with its starts and stops.`;
    },
  },
  {
    name: "A Machine can suspend itself, and resumes with its programs",
    async confirm(trial) {
      await trial.vessel("stop");
      trial.configure({ sleep: "suspend", dozeAfter: "5s" });
      await trial.vessel("start", "-d", "--wait");
      const born = await trial.request("/born");
      await trial.until("it to sleep", async () => (await inspect(trial.environment())).state === "stopped");
      insist((await inspect(trial.environment())).details?.sleep, "It stopped instead.");
      const began = performance.now();
      insist((await trial.request("/born")) === born, "The service had been started anew.");
      return `The same process answered after ${Math.round(performance.now() - began)} ms.`;
    },
  },
  {
    name: "A Machine can move to another host on a fork of its volume",
    async confirm(trial) {
      await trial.vessel("--", "echo moved > ~/note");
      await trial.vessel("stop");
      const context = { report: silent, signal: trial.signal };
      await move(trial.environment(), trial.spec(), context);
      insist((await trial.vessel("--", "cat ~/note")) === "moved", "A file on the volume did not come along.");
      return `The files came along, and the copy was ${(await tidy(trial.environment(), context)) ? "" : "not yet "}whole.`;
    },
  },
  {
    name: "A flyctl command renews its login",
    async confirm({ signal }) {
      if (!findFlyctl() || !(await fromFlyctl())) return untried("flyctl is not signed in here.");
      await fetchAccount(new FlyClient(await renewFlyctlLogin(), { signal, retries: 0 }));
      return "After `flyctl auth whoami`, Fly takes the login in its config.";
    },
  },
  { name: "Fly's registry keeps an image that a Machine uses", confirm: keepsImages },
];

export async function planTrial(): Promise<TrialPlan> {
  const client = await openClient();
  const { email, organizations } = await fetchAccount(client);
  const ofOrganizations = organizations.flatMap(({ slug, name }) => [slug, name]);
  const token = client.credentials?.token.reveal().split(",") ?? [];
  return { assumptions: ASSUMPTIONS, privateWords: [...token, ...(email ? [email] : []), ...ofOrganizations] };
}
