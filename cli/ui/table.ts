import { print } from "./output.ts";

/** Prints aligned columns, or one block a row where the terminal is too narrow for them. */
export function printTable(headings: readonly string[], rows: readonly (readonly string[])[]): void {
  const all = [headings.map((heading) => heading.toUpperCase()), ...rows];
  const widths = headings.map((_, column) => all.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const lines = all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
  const columns = (process.stdout.isTTY && process.stdout.columns) || Number.POSITIVE_INFINITY;
  if (lines.every((line) => line.length <= columns)) print(lines.join("\n"));
  else print(rows.map((row) => row.map((cell, column) => `${headings[column]}: ${cell}`).join("\n")).join("\n\n"));
}
