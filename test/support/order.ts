import { readFileSync } from "node:fs";
import { BaseSequencer } from "vitest/node";

/**
 * The PHP test goes first, as it builds the chain of images that the other container tests need. Those wait their turn
 * behind the rest of the end-to-end tests, and the quick unit tests fill the gaps at the end.
 */
export default class Order extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => {
      if (moduleId.endsWith("php-image.test.ts")) return 0;
      if (!moduleId.includes("/e2e/")) return 3;
      return readFileSync(moduleId, "utf8").includes("support/containers.ts") ? 2 : 1;
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
