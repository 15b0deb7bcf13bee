import { alignAfter, nextPoint, restartAt, skipDue } from '../../time/grid.js';
import { type Cause, type Cursor, held, NEVER, type Overlap, type Timetable } from './timetable.js';

/** An interval in ms, or a function that computes it from the last value. */
export type Interval<T> = number | ((last: T) => number);

/** The interval while a computed one has no value to work from. */
const INTERVAL_WITHOUT_VALUE = 1000;

function lengthOf<T>(interval: Interval<T>, last: { value: T } | null): number {
  if (typeof interval === 'number') return Math.min(interval, NEVER);
  return last ? Math.min(interval(last.value), NEVER) : INTERVAL_WITHOUT_VALUE;
}

function move(cursor: Cursor, at: number, cause?: Cause): boolean {
  if (cause !== 'put-off' || nextPoint(cursor) < at) restartAt(cursor, Math.min(at, NEVER));
  return true;
}

/** From the start of one call to the start of the next, on a grid. */
export function atRate<T>(interval: Interval<T>, overlap: Overlap): Timetable<T> {
  const isFixed = typeof interval === 'number';

  return {
    next: nextPoint,
    nextOverlap(cursor) {
      // A computed interval is known only when the call ends. A restart cannot wait for that, and goes by the last.
      if (overlap === 'restart') return nextPoint(cursor);
      return isFixed ? nextPoint(cursor, held(overlap)) : NEVER;
    },
    take(cursor, now) {
      if (isFixed) cursor.period = lengthOf(interval, null);
      const late = skipDue(cursor, now, 1);
      cursor.due = nextPoint(cursor);
      cursor.step++;
      return late;
    },
    skipOverlapping: (cursor, time) => skipDue(cursor, time, held(overlap)),
    move,
    afterCall(cursor, last) {
      const period = lengthOf(interval, last);
      if (period !== cursor.period) Object.assign(cursor, { start: cursor.due, period, step: 1 });
    },
  };
}

/** From the end of one call to the start of the next. There is only ever one deadline, so none is skipped. */
export function withDelay<T>(interval: Interval<T>): Timetable<T> {
  return {
    next: nextPoint,
    nextOverlap: () => NEVER,
    take(cursor) {
      cursor.due = cursor.start;
      cursor.start = NEVER;
      return 0;
    },
    skipOverlapping: () => 0,
    move,
    afterCall: (cursor, last, now) => move(cursor, now + lengthOf(interval, last)),
  };
}

/** On the whole multiples of a period. The first call, and one after a refresh, a failure or a hold-off, move none. */
export function onMultiples<T>(period: number, overlap: Overlap): Timetable<T> {
  return {
    ...atRate(period, overlap),
    take(cursor, now) {
      const due = nextPoint(cursor);
      cursor.period = lengthOf(period, null);
      alignAfter(cursor, due);

      const late = skipDue(cursor, now);
      cursor.due = late > 0 ? nextPoint(cursor, -1) : due;
      return late;
    },
  };
}
