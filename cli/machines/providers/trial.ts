// What `vessel doctor --live` and a provider give each other.
import type { Check } from "../../core/checks.ts";
import type { Environment } from "../../store/environments.ts";
import type { MachineSpec } from "./contract.ts";

/** A throwaway project whose machine exists. Its service answers with a page, and with when its process began. */
export interface Trial {
  readonly signal: AbortSignal;
  /** All that `vessel init` printed. */
  readonly initOutput: string;
  environment(): Environment;
  spec(): MachineSpec;
  /** Runs vessel in the project and gives its standard output, or throws its error. */
  vessel(...args: string[]): Promise<string>;
  /** Writes vessel.yml with these keys beside the usual ones. */
  configure(keys: Record<string, string>): void;
  request(path: "/" | "/born"): Promise<string>;
  /** `what` completes "Waited in vain for …". A condition that throws is asked again. */
  until(what: string, condition: () => Promise<unknown>, timeoutMs?: number): Promise<void>;
}

/** Something that the provider takes for granted. */
export interface Assumption {
  name: string;
  /** Gives what was seen if it holds, or a warning if it could not be tried. Throws if it does not hold. */
  confirm(trial: Trial): Promise<string | Pick<Check, "status" | "detail">>;
}

export interface TrialPlan {
  assumptions: Assumption[];
  /** What of the user's account a report must not show. */
  privateWords: string[];
}
