import type { Provider } from "../contract.ts";
import { MACHINE_APP_PATH } from "../machine.ts";
import { destroy, resources } from "./machine/destroy.ts";
import { stop, wake } from "./machine/power.ts";
import { bootProgress, inspect } from "./machine/status.ts";
import { cannotFollow, update } from "./machine/update.ts";
import { diagnose, loginFailed } from "./network/routes.ts";
import { requireMachine } from "./notes.ts";

/** One Fly app for each environment, holding one Machine. Waking is frequent, so what needs GraphQL loads on demand. */
export const provider: Provider = {
  sharesNetwork: false,
  remotePath: () => MACHINE_APP_PATH,
  estimate: async (_name, spec, context) => (await import("./account/plan.ts")).estimate(spec, context),
  create: async (...args) => (await import("./machine/create.ts")).create(...args),
  update,
  cannotFollow,
  inspect,
  bootProgress,
  bill: async (environment) => (await import("./account/bill.ts")).bill(environment),
  mover: {
    reason(environment, { region }) {
      const [here, wanted] = [requireMachine(environment).region, region?.trim().toLowerCase()];
      return wanted && wanted !== here ? `The machine is in ${here}, and its \`region\` is now ${wanted}.` : undefined;
    },
    move: async (...args) => (await import("./machine/move.ts")).move(...args),
    tidy: async (environment, context) =>
      !requireMachine(environment).move || (await import("./machine/move.ts")).tidy(environment, context),
  },
  loginFailed,
  wake,
  stop,
  resources,
  destroy,
  unreachableRemedy: (environment, route) => diagnose(requireMachine(environment), route),
  planTrial: async () => (await import("./assumptions.ts")).planTrial(),
  checks: async (...args) => (await import("./checks.ts")).checks(...args),
};
