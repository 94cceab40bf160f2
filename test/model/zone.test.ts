import fc from "fast-check";
import { expect, test } from "vitest";
import { canBeNext, elapse, NO_DEADLINES, NOW, place, reach, type Zone } from "../../model/calls/zone.ts";
import { everyChoice } from "../../model/rule.ts";

/** The orders in which timers can be set (+) and expire (-), when they are set in turn. */
function byZones(lengths: number[]): Set<string> {
  const runs = everyChoice((choose) => {
    let zone: Zone = NO_DEADLINES;
    let set = 0;
    let order = "";
    while (set < lengths.length || zone.keys.length > 0) {
      const due = zone.keys.filter((key) => canBeNext(zone, key));
      const key = due[choose(due.length + (set < lengths.length ? 1 : 0))];
      zone = elapse(key ? reach(zone, key) : place(zone, set + 1, NOW, lengths[set]));
      order += key ? `-${key}` : `+${++set}`;
    }
    return order;
  });
  return new Set(runs);
}

/** The same by trying every gap between the settings, in quarters, and every way to break a tie. */
function byClock(lengths: number[]): Set<string> {
  const runs = everyChoice((choose) => {
    let now = 0;
    const events = lengths.flatMap((length, i) => {
      now += i === 0 ? 0 : 1 + choose(4 * Math.max(...lengths) + 1);
      return [
        { name: `+${i + 1}`, at: now },
        { name: `-${i + 1}`, at: now + 4 * length },
      ];
    });
    let order = "";
    while (events.length > 0) {
      const first = events.filter(({ at }) => events.every((other) => at <= other.at));
      order += events.splice(events.indexOf(first[choose(first.length)]), 1)[0].name;
    }
    return order;
  });
  return new Set(runs);
}

test("zones allow exactly the orders that some timing gives", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 3 }), (lengths) => {
      expect(byZones(lengths)).toEqual(byClock(lengths));
    }),
    { seed: 1, numRuns: 60 },
  );
});
