import type { ServiceStatus } from "../../protocol.ts";

/**
 * Some services on one connection, whatever runs them. Each writes its output to NAME.log in the machine's log folder
 * (`supervisorOf(facts).logFolder`), where `logs` and `start` read it.
 */
export interface ServiceSource {
  names: readonly string[];
  /** It is asked every few seconds, so it has to be cheap. */
  states(): Promise<ServiceStatus[]>;
  restart(names: readonly string[]): Promise<void>;
}
