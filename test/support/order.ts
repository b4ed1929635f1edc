import { BaseSequencer } from "vitest/node";

/** The PHP test goes first, as it builds the chain of images that others need. The quick unit tests fill the gaps at the end. */
export default class Order extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.endsWith("php-image.test.ts") ? 0 : moduleId.includes("/unit/") ? 2 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
