import type { CommandSpec } from "./spec.ts";

export const initCommands: CommandSpec[] = [];
