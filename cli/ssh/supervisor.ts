import type { RemoteFacts } from "./remote-scripts.ts";

type Supervisor = Pick<RemoteFacts, "supervisorConfig" | "servicesFolder" | "logFolder">;

/** Our machines run supervisord. On another host the session runs one of its own, from the connection's scratch folder. */
export function supervisorOf(facts: RemoteFacts): Supervisor {
  const { scratch, supervisorConfig, logFolder } = facts;
  if (supervisorConfig) return facts;
  return {
    supervisorConfig: `${scratch}/supervisord.ini`,
    servicesFolder: `${scratch}/services`,
    logFolder: logFolder || scratch,
  };
}
