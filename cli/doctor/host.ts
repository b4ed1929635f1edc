// The checks of a host of the user's own, which is always on, so that logging in wakes nothing.
import { type Check, failedCheck } from "../core/checks.ts";
import { silent } from "../core/events.ts";
import { withLink } from "../machines/environments/connection.ts";
import type { ProjectConfig } from "../project/config.ts";
import { ALLOW_FORWARDING, FORWARDING_FORBIDDEN } from "../session/process/ports/explain.ts";
import { Tunnel } from "../session/process/ports/tunnel.ts";
import type { Link } from "../ssh/link.ts";
import lacking from "../ssh/scripts/link/lacking.sh";
import type { Environment } from "../store/environments.ts";

function shellCheck({ facts: { shell = "", chatty } }: Link): Check {
  const name = "Host's shell";
  const detail = `${shell}${/csh$/.test(shell) ? ", so shell lines run in sh" : ""}`;
  if (!chatty) return { name, status: "ok", detail };
  return {
    name,
    status: "warning",
    detail: `${detail}; a start-up file prints even with no terminal, which vessel leaves out but which breaks scp and rsync`,
    fix: "Make it print only in a terminal.",
  };
}

async function toolsCheck({ shell }: Link): Promise<Check> {
  const name = "Host's tools";
  const missing = (await shell.run(lacking)).output.trim().replaceAll("\n", ", ");
  if (!missing) return { name, status: "ok", detail: "all there; sftp is not needed" };
  return { name, status: "failed", detail: `it lacks ${missing}`, fix: "Add that on the host." };
}

async function forwardingCheck(link: Link, { forwarding }: ProjectConfig): Promise<Check> {
  const name = "Host's forwarding";
  const wanted = forwarding.find(({ remote }) => typeof remote === "number");
  // Nothing listens on port 1, and sshd refuses before it finds that out.
  const tunnel = new Tunnel(link, wanted ?? { local: 1, remote: 1 });
  await tunnel.find();
  if (!tunnel.forbidden) return { name, status: "ok", detail: "TCP forwarding is allowed" };
  return { name, status: wanted ? "failed" : "warning", detail: FORWARDING_FORBIDDEN, fix: ALLOW_FORWARDING };
}

export function hostChecks({ id }: Environment, config: ProjectConfig): Promise<Check[]> {
  return withLink(id, { report: silent }, async (link) => [
    shellCheck(link),
    await toolsCheck(link),
    await forwardingCheck(link, config),
  ]).catch((error: unknown) => [failedCheck("Host", error)]);
}
