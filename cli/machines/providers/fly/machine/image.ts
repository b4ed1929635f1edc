import type { TaskContext } from "../../../../core/events.ts";
import type { MachineSpec } from "../../contract.ts";
import { MACHINE_HOME } from "../../machine.ts";
import type { FlyApp } from "../api/app.ts";
import { requireCredentials } from "../auth/credentials.ts";
import { registryLogin } from "../auth/registry.ts";

/** The image that the Machine boots. A project's own is built first, and pushed to the app's repository. */
export async function imageFor(app: FlyApp, spec: MachineSpec, context: TaskContext): Promise<string> {
  if (!spec.build) return spec.image;
  const { buildImage } = await import("../../../images/builder.ts");
  const login = registryLogin((await requireCredentials()).token);
  // A tag is never used twice, so no host of Fly's can boot an older image that it has cached.
  const tag = `${login.registry}/${app.name}:build-${Date.now()}`;
  await buildImage({ ...spec.build, tag, push: true, login, flyApp: app.name, hiddenFolder: MACHINE_HOME }, context);
  return tag;
}
