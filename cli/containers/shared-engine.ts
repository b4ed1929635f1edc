// On this computer and on the user's own hosts, the engine is theirs and may run other things.

import { finishInTime, spawnPiped } from "../core/system/processes.ts";
import { nameFrom } from "../core/text/names.ts";
import { withArguments } from "../ssh/script.ts";
import REMOVE from "../ssh/scripts/containers/remove-project.sh";
import type { Environment } from "../store/environments.ts";

/** Keeps an environment's containers, networks and volumes apart from the user's own, and from another's. */
export function sharedProjectName({ name, id }: Pick<Environment, "name" | "id">): string {
  return `vessel-${nameFrom(name, "project")}-${id}`;
}

/** Holds a file for each project, which names the connection that is to stop its containers. */
export function claimFolder(home: string): string {
  return `${home}/.local/share/vessel/compose`;
}

/** Removes what a local machine has made on this computer's engine. Gives false if the engine did not do it. */
export function removeLocalProject(environment: Environment): Promise<boolean> {
  const child = spawnPiped("/bin/sh", ["-c", withArguments(REMOVE, sharedProjectName(environment))]);
  return finishInTime(child, 60_000).then(
    ({ code }) => code === 0,
    () => false,
  );
}
