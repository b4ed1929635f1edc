import type { Provider } from "../contract.ts";
import { MACHINE_APP_PATH } from "../machine.ts";
import { destroy, resources } from "./machine/destroy.ts";
import { stop, wake } from "./machine/power.ts";
import { inspect } from "./machine/status.ts";
import { cannotFollow, update } from "./machine/update.ts";
import { diagnose } from "./network/routes.ts";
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
  wake,
  stop,
  resources,
  destroy,
  unreachableRemedy: (environment, route) => diagnose(requireMachine(environment), route),
  checks: async (...args) => (await import("./checks.ts")).checks(...args),
};
