import { InterruptedError, UsageError } from "../core/errors.ts";
import { clearProgress } from "./output.ts";

type Prompts = typeof import("@inquirer/prompts");

export function canPrompt(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}

/** Runs one prompt on stderr. `flag` is what answers it where there is no terminal. */
async function prompt<T>(
  question: string,
  flag: string,
  show: (prompts: Prompts, streams: { output: NodeJS.WriteStream }) => Promise<T>,
): Promise<T> {
  if (!canPrompt()) throw new UsageError(`There is no terminal to ask: ${question}`, `Pass ${flag}.`);
  clearProgress();
  try {
    return await show(await import("@inquirer/prompts"), { output: process.stderr });
  } catch (error) {
    throw error instanceof Error && error.name === "ExitPromptError" ? new InterruptedError() : error;
  }
}

export function confirm(message: string, flag: string, byDefault = false): Promise<boolean> {
  return prompt(message, flag, (prompts, streams) => prompts.confirm({ message, default: byDefault }, streams));
}

/** For `TaskContext.confirm`: --yes agrees, a terminal is asked, and otherwise there is nobody to ask. */
export function confirmerFor({ yes }: { yes?: boolean }): ((question: string) => Promise<boolean>) | undefined {
  if (yes) return async () => true;
  return canPrompt() ? (question) => confirm(question, "--yes") : undefined;
}

/** `validate` gives true, or what is wrong with the answer. */
export function ask(
  message: string,
  flag: string,
  options: { default?: string; validate?: (answer: string) => true | string } = {},
): Promise<string> {
  return prompt(message, flag, (prompts, streams) => prompts.input({ message, ...options }, streams));
}

export function askSecret(message: string, flag: string): Promise<string> {
  return prompt(message, flag, (prompts, streams) => prompts.password({ message }, streams));
}

export function choose<T>(
  message: string,
  flag: string,
  choices: readonly { name: string; value: T }[],
  byDefault?: T,
): Promise<T> {
  return prompt(message, flag, (prompts, streams) => prompts.select({ message, choices, default: byDefault }, streams));
}
