import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Unmarked } from "../../cli/ssh/marks.ts";

const marks = { begin: "vesselB", end: "vesselE" };

test("a command's own bytes and its code come through, wherever the chunks are cut", async () => {
  const text = fc.array(fc.constantFrom("\x1e", "vessel", "v", "\0", "\xff", "\n")).map((parts) => parts.join(""));
  const property = fc.asyncProperty(
    text,
    text,
    text,
    fc.integer({ min: 1, max: 20 }),
    async (chatter, own, late, size) => {
      const stream = new Unmarked(marks);
      const [exit, read] = [once(stream, "exit"), buffer(stream)];
      const all = Buffer.from(`${chatter}vesselB${own}\x1evesselE042${late}`, "latin1");
      for (let at = 0; at < all.length; at += size) stream.write(all.subarray(at, at + size));
      stream.end();
      expect([(await read).toString("latin1"), await exit]).toEqual([own + late, [42]]);
    },
  );
  await fc.assert(property, { seed: 20261221, numRuns: 300 });
});

test("a last byte that only looks like a mark is not kept from a peer that waits for it", async () => {
  const stream = new Unmarked({ end: marks.end });
  stream.write("\x1e");
  expect(String((await once(stream, "data"))[0])).toBe("\x1e");
});
