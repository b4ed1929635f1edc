import type { Check } from "../../../core/checks.ts";
import { failedCheck } from "../../../core/checks.ts";
import { count } from "../../../core/text/format.ts";
import type { Environment } from "../../../store/environments.ts";
import { type Account, billedOrganization, fetchAccount } from "./account/account.ts";
import { listApps } from "./api/app.ts";
import { FlyClient } from "./api/client.ts";
import { findCredentials } from "./auth/credentials.ts";
import { HOW_TO_GET_A_TOKEN } from "./auth/token.ts";
import { dialledPort, PORTS } from "./network/ports.ts";
import { BUY_IPV4, candidatesFor, connectionProblem } from "./network/routes.ts";
import { looksLikeVessels, type Notes, notesOf } from "./notes.ts";

const PROBE_TIMEOUT_MS = 4000;

async function checkLeftovers(client: FlyClient, account: Account, known: readonly Environment[]): Promise<Check> {
  const name = "Fly leftovers";
  const lists = await Promise.allSettled(account.organizations.map(({ slug }) => listApps(client, slug)));
  const strays = lists
    .flatMap((list) => (list.status === "fulfilled" ? list.value : []))
    .filter((app) => looksLikeVessels(app) && !known.some(({ machine }) => machine.app === app.name))
    .map((app) => app.name);
  if (strays.length > 0) {
    return {
      name,
      status: "warning",
      detail: `${count(strays.length, "app")} made by vessel, with no record here, may be billed: ${strays.join(", ")}.`,
      fix: "Unless it is a teammate's or another computer's, remove each with `fly apps destroy NAME` or in Fly's dashboard.",
    };
  }
  const failure = lists.find((list) => list.status === "rejected");
  return failure ? failedCheck(name, failure.reason, "warning") : { name, status: "ok", detail: "None." };
}

async function checkAccount(known: readonly Environment[]): Promise<Check[]> {
  const name = "Fly token";
  const trouble = known.some(({ provider }) => provider === "fly") ? "failed" : "warning";
  try {
    const credentials = await findCredentials();
    if (!credentials)
      return [{ name, status: trouble, detail: "There is none.", fix: "To use Fly, run `vessel auth`." }];
    const client = new FlyClient(credentials);
    const account = await fetchAccount(client);
    const leftovers = await checkLeftovers(client, account, known);
    const detail = `The token ${credentials.token.origin} works${account.email ? ` for ${account.email}` : ""}`;
    try {
      const works = `${detail}, and bills ${billedOrganization(client, account).slug}.`;
      if (!credentials.token.isLogin) return [{ name, status: "ok", detail: works }, leftovers];
      return [
        { name, status: "warning", detail: `${works} It is a login, which expires.`, fix: HOW_TO_GET_A_TOKEN },
        leftovers,
      ];
    } catch (error) {
      return [failedCheck(name, error, "warning"), leftovers];
    }
  } catch (error) {
    return [failedCheck(name, error)];
  }
}

/** A connection to the SSH port would wake the Machine, and so would a TLS greeting that names the app. Neither is made. */
async function checkRoutes(notes: Notes): Promise<Check[]> {
  const results = await Promise.all(
    candidatesFor(notes).map(async ({ name, route }) => {
      const port = route.kind === "tls" ? route.port : dialledPort(PORTS.unused);
      return { name, address: route.address, problem: await connectionProblem(route.address, port, PROBE_TIMEOUT_MS) };
    }),
  );
  const working = results.find(({ problem }) => !problem);
  return results.map(({ name: route, address, problem }): Check => {
    const name = `Fly route: ${route}`;
    if (!problem) return { name, status: "ok", detail: `${address} takes connections.` };
    const detail = `${address} cannot be reached (${problem}).`;
    if (working) return { name, status: "warning", detail, fix: `None is needed while this works: ${working.name}.` };
    const otherwise = notes.addresses.v4 ? "" : ` If only IPv4 with no TLS gets out, ${BUY_IPV4}`;
    return { name, status: "failed", detail, fix: `Check your connection, VPN and firewall.${otherwise}` };
  });
}

export async function checks(known: readonly Environment[], current?: Environment): Promise<Check[]> {
  const environment = [current, ...known].find((each) => each?.provider === "fly" && each.phase === "ready");
  const routes = async (): Promise<Check[]> => {
    const notes = environment && notesOf(environment);
    return notes ? checkRoutes(notes) : [];
  };
  const failed = (error: unknown): Check[] => [failedCheck("Fly routes", error)];
  return (await Promise.all([checkAccount(known), routes().catch(failed)])).flat();
}
