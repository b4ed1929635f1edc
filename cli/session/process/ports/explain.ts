import type { ProjectConfig } from "../../../project/config.ts";
import { describeExit, isFailing } from "../../app.ts";
import type { HeldPort, ServiceStatus } from "../../protocol.ts";
import type { Answer } from "./knock.ts";

export const FORWARDING_FORBIDDEN = "the host's sshd does not allow TCP forwarding";
export const ALLOW_FORWARDING = "Set `AllowTcpForwarding yes` in its sshd_config, and check `PermitOpen` there.";

export interface Surroundings {
  config: Pick<ProjectConfig, "commands">;
  services: readonly ServiceStatus[];
  ports: readonly HeldPort[];
}

function whatToRun({ config, services, ports }: Surroundings): string {
  const failing = services.find(isFailing);
  if (failing) return `${describeExit(failing)} See \`vessel logs ${failing.name}\`.`;
  const starting = services.filter(({ state }) => state === "starting").map(({ name }) => name);
  if (starting.length > 0) return `Still starting: ${starting.join(", ")}.`;
  const others = ports.filter(({ auto }) => auto).map(({ remote }) => remote);
  const elsewhere = others.length > 0 ? ` If the app is on port ${others.join(" or ")}, correct \`forwarding\`.` : "";
  if (services.length > 0) {
    const names = services.map(({ name }) => name).join(", ");
    return `No service (${names}) has opened it so far: \`vessel logs -f\` shows what they do.${elsewhere}`;
  }
  const named = ["dev", "start", "serve", "server"].find((name) => config.commands[name]?.on === "machine");
  const run = named ? `\`vessel run ${named}\`` : "`vessel -- COMMAND`";
  return `Run your app with ${run}, or add its command under \`services\` in vessel.yml.${elsewhere}`;
}

/** Why a port does not answer and what to do, as words to follow a colon. */
export function explainSilence({ remote }: HeldPort, answer: Answer, surroundings: Surroundings): string {
  const place = `${typeof remote === "number" ? "port " : ""}${remote} of the machine`;
  if (answer.kind === "forbidden") return `${FORWARDING_FORBIDDEN}. ${ALLOW_FORWARDING}`;
  if (answer.kind === "silent") return `a program listens on ${place}, and has not replied yet.`;
  if (answer.kind === "gateway") return `${place} gives HTTP ${answer.status}, so the app behind it is not up.`;
  return `nothing is listening on ${place}. ${whatToRun(surroundings)}`;
}
