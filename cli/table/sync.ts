import type { CommandSpec } from "./spec.ts";

export const syncCommands: CommandSpec[] = [];
