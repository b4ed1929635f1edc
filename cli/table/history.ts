import type { CommandSpec } from "./spec.ts";

export const historyCommands: CommandSpec[] = [];
