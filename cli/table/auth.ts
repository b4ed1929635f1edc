import type { CommandSpec } from "./spec.ts";

export const authCommands: CommandSpec[] = [];
