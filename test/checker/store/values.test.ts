import fc from "fast-check";
import { expect, test } from "vitest";
import { ValueTable } from "../../../checker/store/values.ts";
import { ListQueue } from "../../../model/queue.ts";
import { NO_SIGNALS, setOf } from "../../../model/sigset.ts";

const key = fc.constantFrom("a", "b", "10", "2", 'quote"', "}; throw 1; //");
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(undefined, null, true, false, 0, -1, 2 ** 30, 0.5, "", "0", NO_SIGNALS, setOf(1), setOf(64)),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(key, tie("value"), { maxKeys: 3, noNullPrototype: true }),
    fc.array(tie("value"), { maxLength: 2 }).map((entries) => Object.assign(new ListQueue(), { entries })),
  ),
}));

test("a value comes back as it went in, and with the same number", () => {
  const table = new ValueTable();
  const property = fc.property(value, (original) => {
    const word = table.intern(original);
    expect(table.copy(word)).toStrictEqual(original);
    expect(table.view(word)).toStrictEqual(original);
    expect(table.intern(table.copy(word))).toBe(word);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a copy shares nothing that can change, and views share all that is equal", () => {
  const table = new ValueTable();
  const word = table.intern({ one: { list: [] }, other: { list: [] } });
  table.copy(word).one.list.push(1);
  const [copy, view] = [table.copy(word), table.view(word)];
  expect(copy.one.list).toEqual([]);
  expect(copy.one).not.toBe(copy.other);
  expect(view.one).toBe(view.other);
});

test("an empty set has one number, however it was made", () => {
  const table = new ValueTable();
  expect(table.intern(setOf(1).without(1))).toBe(table.intern(NO_SIGNALS));
});
