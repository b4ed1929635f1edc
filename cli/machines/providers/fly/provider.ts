import type { Provider } from "../contract.ts";
import { MACHINE_APP_PATH } from "../machine.ts";
import { destroy, resources } from "./destroy.ts";
import { requireMachine } from "./notes.ts";
import { stop, wake } from "./power.ts";
import { diagnose } from "./routes.ts";
import { inspect } from "./status.ts";
import { cannotFollow, update } from "./update.ts";

/** One Fly app for each environment, holding one Machine. Waking is frequent, so what needs GraphQL loads on demand. */
export const provider: Provider = {
  sharesNetwork: false,
  remotePath: () => MACHINE_APP_PATH,
  estimate: async (_name, spec, context) => (await import("./plan.ts")).estimate(spec, context),
  create: async (...args) => (await import("./create.ts")).create(...args),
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
