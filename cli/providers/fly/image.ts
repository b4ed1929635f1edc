import { VesselError } from "../../core/errors.ts";
import type { MachineSpec, ProviderContext } from "../contract.ts";
import type { FlyApp } from "./app.ts";

/** The reference of the image that the Machine boots. */
export async function imageFor(_app: FlyApp, spec: MachineSpec, _context: ProviderContext): Promise<string> {
  if (spec.build) throw new VesselError("The fly provider cannot build an image.", "Set `image` in place of `build`.");
  return spec.image;
}
