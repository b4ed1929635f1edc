import type { CommandSpec } from "./spec.ts";

export const everydayCommands: CommandSpec[] = [];
