import type { CommandSpec } from "./spec.ts";

export const imagesCommands: CommandSpec[] = [];
