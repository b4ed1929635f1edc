import { describe } from "vitest";
import { cannotTest } from "../needs.ts";

/** Runs the sync and snapshot suites, and whatever `more` describes, as the variant `name`. */
export function describeVariant(name, problem, more = () => {}) {
  process.env.VESSEL_VARIANT = name;
  describe.skipIf(cannotTest(`the ${name} variant`, problem))(name, () => {
    describe("sync", () => import("../../e2e/sync.test.ts"));
    describe("snapshots", () => import("../../e2e/snapshots.test.ts"));
    more();
  });
}
