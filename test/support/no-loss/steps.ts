import fc from "fast-check";

const side = fc.constantFrom("laptop", "machine");
const path = fc.constantFrom("a", "a", "b", "src/c", "src/c", "src/deep/e", "docs/c", "docs/f");
const folder = fc.constantFrom("src", "docs");
// From well inside one pass to well after it.
const pause = fc.constantFrom(0, 0, 2, 10, 40, 150);

const kind = (weight, op, fields = {}) => ({ weight, arbitrary: fc.record({ op: fc.constant(op), ...fields, pause }) });

const step = fc.oneof(
  kind(10, "save", { side, path }),
  kind(5, "rewrite", { side, path }),
  kind(4, "remove", { side, path }),
  kind(3, "rename", { side, path, to: path }),
  kind(2, "removeFolder", { side, folder }),
  kind(2, "exchangeFolders", { side }),
  kind(1, "changeKind", { side, folder }),
  kind(3, "litter", { side, folder }),
  kind(4, "saveThenUndo", { path, between: pause }),
  kind(4, "createThenDelete", { side, between: pause }),
  kind(4, "saveThenFormat", { path }),
  kind(6, "command"),
  kind(2, "flush"),
  kind(2, "start"),
  kind(1, "stop"),
  kind(2, "kill"),
  kind(2, "dropLink"),
  kind(2, "fillDisk"),
  kind(1, "wipe", {
    how: fc.constantFrom("empty", "stray", "ignored", "rollback"),
    by: fc.constantFrom("stop", "kill", "reboot"),
  }),
);

export function stepsOf(seed) {
  return fc.sample(fc.array(step, { minLength: 12, maxLength: 18 }), { seed, numRuns: 1, unbiased: true })[0];
}
