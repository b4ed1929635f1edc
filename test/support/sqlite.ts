import { execFileSync } from "node:child_process";
import { createInterface } from "node:readline";
import { execa } from "execa";
import { onTestFinished } from "vitest";

/** A program that keeps a database with one table open, until it is closed or the test ends. */
export async function openDatabase(file, journalMode, options = {}) {
  const program = execa("sqlite3", ["-bail", file], { reject: false, buffer: false, ...options });
  const lines = createInterface({ input: program.stdout })[Symbol.asyncIterator]();
  const database = {
    async run(sql) {
      program.stdin.write(`${sql}; select 'done';\n`);
      for (let line = await lines.next(); line.value !== "done"; line = await lines.next())
        if (line.done) throw new Error(`sqlite3 failed on: ${sql}`);
    },
    async close() {
      program.stdin.end();
      await program;
    },
  };
  onTestFinished(database.close);
  await database.run(`pragma journal_mode = ${journalMode}; create table if not exists rows (x)`);
  return database;
}

export function countRows(file) {
  return Number(execFileSync("sqlite3", [file, "select count(*) from rows"]));
}
