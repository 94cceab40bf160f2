/**
 * When something happened: at some moment between two events of the log. A call acts between its entry and its exit,
 * and a thread looks at its signals between one of its lines and the next. `to` is Infinity until the end is seen.
 */
export interface Span {
  /** The `key` of the task that acted, or NO_TASK. */
  readonly task: number;
  readonly from: number;
  to: number;
}

export const NO_TASK = -1;

export const LONG_AGO: Span = { task: NO_TASK, from: 0, to: 0 };

/** Whether `a` was certainly over before `b` began. One task's own actions are always in order. */
export function precedes(a: Span, b: Span): boolean {
  return a.task === b.task && a.task !== NO_TASK ? a.to < b.to : a.to <= b.from;
}
