import type { CommandSpec } from "./spec.ts";

export const accountCommands: CommandSpec[] = [];
