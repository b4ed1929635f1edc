import { urlOf } from "../../session/app.ts";
import type { HeldPort } from "../../session/protocol.ts";

export function describePort(port: HeldPort): string {
  return `${urlOf(port)} -> ${port.remote}${port.auto ? " (found by itself)" : ""}`;
}
