import { rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import { environmentFolder } from "./paths.ts";
import { StoredFile } from "./stored-file.ts";

const MOST_STORED = 100;
const schema = z.object({ messages: z.array(z.string()) });

/** Warnings about the user's files that nobody has seen yet. They outlast the session, however it ends. */
export class Notices {
  private readonly file: StoredFile<z.infer<typeof schema>>;
  private messages: string[] | undefined;

  constructor(environmentId: string) {
    this.file = new StoredFile(join(environmentFolder(environmentId), "notices.json"), 1, schema);
  }

  add(message: string): void {
    this.messages = [...this.load(), message].slice(-MOST_STORED);
    try {
      this.file.write({ messages: this.messages });
    } catch {
      // This session still has it, and so does its log.
    }
  }

  take(): string[] {
    const messages = this.load();
    this.messages = [];
    if (messages.length > 0) rmSync(this.file.path, { force: true });
    return messages;
  }

  private load(): string[] {
    try {
      this.messages ??= this.file.read()?.messages ?? [];
    } catch {
      // A damaged file is no reason to refuse a command.
      this.messages = [];
    }
    return this.messages;
  }
}
