import fc from "fast-check";
import { expect, test } from "vitest";
import { setOf } from "../../model/sigset.ts";

const members = fc.uniqueArray(fc.integer({ min: 1, max: 64 })).map((list) => list.toSorted((a, b) => a - b));

test("signal sets agree with lists", () => {
  fc.assert(
    fc.property(members, members, (a, b) => {
      const [left, right] = [setOf(...a), setOf(...b)];
      expect(left.signals()).toEqual(a);
      expect(left.lowest()).toBe(a[0]);
      expect(left.minus(right).signals()).toEqual(a.filter((sig) => !b.includes(sig)));
      expect(left.intersect(right).signals()).toEqual(a.filter((sig) => b.includes(sig)));
      expect(new Set(left.union(right).signals())).toEqual(new Set([...a, ...b]));
      expect(left.complement().signals()).toHaveLength(64 - a.length);
    }),
  );
});
