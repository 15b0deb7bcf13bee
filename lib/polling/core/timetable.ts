import type { Grid } from '../../time/grid.js';

/** Stands for `Infinity` in a poller's state, since JSON has no such number. */
export const NEVER = Number.MAX_SAFE_INTEGER;

/** What a deadline does while a call is running. */
export type Overlap = 'skip' | 'queue' | 'restart';

/** Where a poller stands in its timetable. It is the part of the poller's state that the timetable may change. */
export interface Cursor extends Grid {
  /** The deadline that the latest call stands for. */
  due: number;
  /** Failures in a row. */
  failures: number;
  /** On a calendar, a call between its runs: a retry or a refresh. */
  extra: { at: number; due: number } | null;
  /** On a calendar, runs up to this time were missed before the running call began, and so do not overlap it. */
  backlogUntil: number;
}

/** Why the next call is wanted at some time. `'put-off'` only asks that it come no sooner. */
export type Cause = 'start' | 'resume' | 'refresh' | 'retry' | 'put-off';

/** When to call. It has no state of its own: its methods read and move the cursor that they are given. */
export interface Timetable<T> {
  /** The first open deadline. It is `Infinity` once the timetable has run out. */
  next(cursor: Cursor): number;
  /** When the running call is next to be disturbed by a deadline, or `NEVER`. */
  nextOverlap(cursor: Cursor): number;
  /** Gives a deadline to a call that starts now, and returns how many it was too late for. */
  take(cursor: Cursor, now: number): number;
  /** Skips the deadlines up to `time` that the running call overlaps and that are not held for its end, and counts them. */
  skipOverlapping(cursor: Cursor, time: number): number;
  /** Asks for the next call at `at`. Returns `false` for a retry that is not worth making then. */
  move(cursor: Cursor, at: number, cause: Cause): boolean;
  /** A call has succeeded. `last` is the newest value of any call. */
  afterCall?(cursor: Cursor, last: { value: T } | null, now: number): void;
  /** How many deadlines a pause or a stop would leave unanswered, where each is a run in its own right. */
  countOwed?(cursor: Cursor, now: number): number;
}

/** How many of the deadlines that pass during a call are kept for its end. */
export function held(overlap: Overlap): number {
  return overlap === 'skip' ? 0 : 1;
}
