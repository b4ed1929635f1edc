import type { CommandSpec } from "./spec.ts";

export const fleetCommands: CommandSpec[] = [];
