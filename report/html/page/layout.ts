// What follows from a timeline's rows: each lane's life and column, its spans, and its state at any row.
import type { ThreadState, Timeline } from "../timeline.ts";

export interface Life {
  readonly first: number;
  readonly last: number;
  readonly column: number;
}

export interface Span {
  readonly kind: "handler" | "asleep" | "stopped";
  readonly label: string;
  readonly lane: number;
  /** How many handlers it is within. */
  readonly depth: number;
  readonly from: number;
  /** `open` if nothing shown ends it there. */
  to: number;
  open: boolean;
}

/** With more lanes than `most`, a lane takes the column of one that is over. */
export function livesOf({ lanes, rows, arrows }: Timeline, most: number): Life[] {
  const lives = lanes.map((_, column) => ({ first: rows.length, last: -1, column, exited: false }));
  const touch = (lane: number, row: number): void => {
    const life = lives[lane];
    if (life) Object.assign(life, { first: Math.min(life.first, row), last: Math.max(life.last, row) });
  };
  rows.forEach(({ lane, states }, row) => {
    touch(lane, row);
    for (const [other, { activity }] of states) Object.assign(lives[other] ?? {}, { exited: activity === "exited" });
  });
  for (const { lane, from, to } of arrows) for (const row of [from ?? to, to]) touch(lane, row);
  if (lanes.length <= most) {
    const created = new Set(arrows.filter(({ fate }) => fate === "created").map(({ lane }) => lane));
    return lives.map(({ first, last, column, exited }) => ({
      first: created.has(column) ? first : 0,
      last: exited ? last : rows.length - 1,
      column,
    }));
  }
  const busyUntil: number[] = [];
  for (const life of lives.toSorted((a, b) => a.first - b.first)) {
    const free = busyUntil.findIndex((last) => last < life.first);
    life.column = free < 0 ? busyUntil.length : free;
    busyUntil[life.column] = life.last;
  }
  return lives;
}

function layersOf({ activity, call = "", handlers }: ThreadState): Pick<Span, "kind" | "label">[] {
  if (activity === "exited") return [];
  const layers = handlers.map((label) => ({ kind: "handler" as const, label }));
  return activity === "running" ? layers : [...layers, { kind: activity, label: call }];
}

export function spansOf({ rows }: Timeline): Span[] {
  const spans: Span[] = [];
  const stacks = new Map<number, Span[]>();
  rows.forEach(({ states, gap }, row) => {
    if (gap) {
      for (const span of [...stacks.values()].flat()) span.to = row - 1;
      stacks.clear();
    }
    for (const [lane, state] of states) {
      const [stack, layers] = [stacks.get(lane) ?? [], layersOf(state)];
      const differs = stack.findIndex(({ kind, label }, i) => kind !== layers[i]?.kind || label !== layers[i]?.label);
      for (const span of differs < 0 ? [] : stack.splice(differs)) Object.assign(span, { to: row, open: false });
      for (const layer of layers.slice(stack.length)) {
        const span = { ...layer, lane, depth: stack.length, from: row, to: rows.length - 1, open: true };
        stack.push(span);
        spans.push(span);
      }
      stacks.set(lane, stack);
    }
  });
  return spans;
}

/** Outside a lane's life, its column may be another's. */
export function withinLives(spans: readonly Span[], lives: readonly Life[]): Span[] {
  return spans.flatMap((span) => {
    const { first = 0, last = -1 } = lives[span.lane] ?? {};
    const [from, to] = [Math.max(span.from, first), Math.min(span.to, last)];
    return from <= to ? [{ ...span, from, to, open: span.open || to < span.to }] : [];
  });
}

/** By lane, as far as the rows since the last gap tell. */
export function statesAt({ rows }: Timeline, row: number): Map<number, ThreadState> {
  const shown = rows.slice(0, row + 1);
  const start = shown.findLastIndex(({ gap }) => gap);
  return new Map(shown.slice(Math.max(start, 0)).flatMap(({ states }) => states));
}
