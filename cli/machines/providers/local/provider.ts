import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { claimFolder, removeLocalProject, sharedProjectName } from "../../../containers/shared-engine.ts";
import type { Check } from "../../../core/checks.ts";
import { failedCheck } from "../../../core/checks.ts";
import { KEPT_DAYS, newKeptFolder } from "../../../store/kept.ts";
import { environmentFolder } from "../../../store/paths.ts";
import type { MachineSpec, MachineStatus, Provider } from "../contract.ts";
import { removeHome } from "./home.ts";
import { homeOf, layoutOf, machineFile } from "./layout.ts";
import { canUnpackSshd, findSshd, INSTALL_SSHD } from "./openssh.ts";
import { runningMachine } from "./running.ts";
import { findPython, findSupervisord, INSTALL_SUPERVISORD } from "./supervisord.ts";
import { terminalProblem } from "./terminal.ts";

// Loaded on demand: finding a machine that already runs is on the path of every command.
const booting = (): Promise<typeof import("./boot.ts")> => import("./boot.ts");

function remember(id: string, spec: MachineSpec): void {
  machineFile(id).write({
    port: machineFile(id).read()?.port,
    idleTimeoutMs: spec.idleTimeoutMs,
    keepsHome: spec.volumeGb !== false,
    env: { ...spec.env, ...spec.secrets },
  });
}

function statusOf(id: string): MachineStatus {
  if (!machineFile(id).read()) return { state: "missing" };
  const running = runningMachine(id);
  if (running) return { state: "running", details: { address: `127.0.0.1:${running.port}`, pid: `${running.pid}` } };
  const { stoppedByUser, failure } = layoutOf(id);
  if (existsSync(stoppedByUser)) return { state: "stopped", stoppedBy: "user" };
  const bootFailure = existsSync(failure) ? readFileSync(failure, "utf8").trim() : undefined;
  return { state: "stopped", stoppedBy: "itself", ...(bootFailure && { bootFailure }) };
}

function sshdCheck(): Check {
  const name = "sshd for the local provider";
  try {
    const detail = findSshd() ?? (canUnpackSshd() ? "will be unpacked from the system's packages" : undefined);
    return detail ? { name, status: "ok", detail } : { name, status: "failed", detail: "not found", fix: INSTALL_SSHD };
  } catch (error) {
    return failedCheck(name, error);
  }
}

function supervisordCheck(): Check {
  const name = "supervisord for the local provider";
  const detail = findSupervisord() ?? (findPython() && "will be unpacked when a project has services");
  if (detail) return { name, status: "ok", detail };
  return { name, status: "warning", detail: "not found, so `services` cannot run", fix: INSTALL_SUPERVISORD };
}

/** The same idle monitor over a real sshd, on a loopback port of this computer and as the current user. */
export const provider: Provider = {
  sharesNetwork: true,
  terminalProblem,
  remotePath: (id) => join(homeOf(id), "app"),
  estimate: async () => ({ resources: ["A machine on this computer: an sshd on loopback, with a home of its own"] }),
  create: async (environment, spec, context) => {
    remember(environment.id, spec);
    await provider.wake(environment, context);
  },
  update: async ({ id }, spec) => (await booting()).halt(id, () => remember(id, spec)),
  inspect: async ({ id }) => statusOf(id),
  wake: async ({ id }, context) => {
    const { port } = runningMachine(id) ?? (await (await booting()).ensureBooted(id, context));
    return { kind: "tcp", user: userInfo().username, address: "127.0.0.1", port };
  },
  stop: async ({ id }) => {
    // Marked first, so that whoever sees the connection drop also sees why; and again, in case a boot was under way.
    const mark = (): void => writeFileSync(layoutOf(id).stoppedByUser, "");
    mark();
    await (await booting()).halt(id, mark);
  },
  resources: ({ id }) => [`The local machine and its home, ${homeOf(id)}`],
  destroy: async (environment, { report }) => {
    const { id } = environment;
    if (!existsSync(environmentFolder(id))) return;
    const ranContainers = existsSync(claimFolder(homeOf(id)));
    await (await booting()).halt(id, () => {
      rmSync(machineFile(id).path, { force: true });
      removeHome(homeOf(id));
    });
    if (ranContainers && !(await removeLocalProject(environment)))
      report(
        "warning",
        `Docker did not remove its containers and data. Run \`docker compose -p ${sharedProjectName(environment)} down --volumes\`.`,
      );
  },
  moveOut: async ({ id, name }, { report }) =>
    (await booting()).halt(id, () => {
      if (!existsSync(homeOf(id))) return;
      const kept = join(newKeptFolder(name), "home");
      renameSync(homeOf(id), kept);
      report("info", `The local machine is stopped. For ${KEPT_DAYS} days, its home is now ${kept}`);
    }),
  checks: async (known, current) =>
    [...known, current].some((environment) => environment?.provider === "local")
      ? [sshdCheck(), supervisordCheck()]
      : [],
};
