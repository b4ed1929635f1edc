import type { HeldPort } from "../../session/protocol.ts";

export function urlOf({ local }: HeldPort): string {
  return typeof local === "number" ? `http://localhost:${local}` : local;
}

export function describePort(port: HeldPort): string {
  return `${urlOf(port)} -> ${port.remote}${port.auto ? " (found by itself)" : ""}`;
}
