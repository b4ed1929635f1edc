// The one place that says what PATH and variables shells, commands, `setup`, services and plain SSH logins get.
import { LOGIN_ENVIRONMENT } from "../../../../idle-monitor/login.ts";
import { VesselError } from "../../../core/errors.ts";
import { remoteFolder } from "../../../files/sync/folders.ts";
import { withArguments } from "../../../ssh/script.ts";
import environmentScript from "../../../ssh/scripts/provision/environment.sh";
import writeScript from "../../../ssh/scripts/provision/write-environment.sh";
import { traitsOf } from "../../../store/providers.ts";
import { containerVariables } from "./containers/variables.ts";
import type { ProvisionTarget } from "./step.ts";
import { toolsFile } from "./tools/tools.ts";

/** A later one wins, so the user's own come last. */
function variablesOf(target: ProvisionTarget): Record<string, string> {
  return { ...containerVariables(target), ...target.plan.config.env };
}

function textWith(target: ProvisionTarget, variables: Record<string, string>): string {
  const { plan, folder, link } = target;
  const first = plan.config.path.map((entry) => remoteFolder(entry, folder, link.facts.home)).join(":");
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  const body = withArguments(
    environmentScript,
    traitsOf(target.environment).managed ? "ours" : "",
    toolsFile(target) ?? "",
    first,
    ...assignments,
  );
  // In a function, so that whoever sources it keeps its own arguments.
  return `vessel_environment() {\n${body}\n}\nvessel_environment\n`;
}

/** Shell text to source, secrets included. */
export function environmentText(target: ProvisionTarget): string {
  return textWith(target, { ...variablesOf(target), ...target.plan.secrets });
}

/** Writes it for this connection's commands and, where the home is ours, for logins that vessel has no part in. */
export async function writeEnvironment(target: ProvisionTarget): Promise<void> {
  const { shell, facts } = target.link;
  const forLogins = [`${facts.home}/${LOGIN_ENVIRONMENT}`, textWith(target, variablesOf(target))];
  const files = [
    `${facts.scratch}/env`,
    environmentText(target),
    ...(traitsOf(target.environment).managed ? forLogins : []),
  ];
  const { code, output } = await shell.run(withArguments(writeScript, ...files));
  if (code !== 0)
    throw new VesselError(
      `Could not write the project's variables on the machine: ${output.trim()}`,
      `Check that the disk that holds ${facts.scratch} has room.`,
    );
}
