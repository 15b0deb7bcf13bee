import type { CronSchedule } from '../../calendar/cron-schedule.js';
import { type Cause, type Cursor, held, NEVER, type Overlap, type Timetable } from './timetable.js';

/** Has a run made outside the pattern. A retry that waits, or a run that is due, serves as that. */
export function addRun(cursor: Cursor, at: number): void {
  if (cursor.extra || cursor.start > at) cursor.extra = { at, due: cursor.extra?.due ?? at };
}

/** The runs of a cron pattern, in epoch ms. The cursor's `start` is the first open one, and nothing ever moves a run. */
export class CalendarTimetable implements Timetable<never> {
  constructor(
    readonly schedule: CronSchedule,
    private readonly missed: 'skip' | 'burst',
    private readonly overlap: Overlap,
  ) {}

  next({ extra, start }: Cursor): number {
    return extra?.at ?? (start < NEVER ? start : Infinity);
  }

  nextOverlap({ start, backlogUntil }: Cursor): number {
    if (start <= backlogUntil) return NEVER;
    return this.overlap === 'queue' ? this.#after(start) : start;
  }

  take(cursor: Cursor, now: number): number {
    const { extra } = cursor;
    const late = extra ? 0 : this.#catchUp(cursor, now);
    const due = extra?.due ?? cursor.start;

    // Failures count for each run.
    if (due !== cursor.due) cursor.failures = 0;
    if (!extra) cursor.start = this.#after(due);
    cursor.due = due;
    cursor.extra = null;
    return late;
  }

  skipOverlapping(cursor: Cursor, time: number): number {
    return cursor.start <= cursor.backlogUntil ? 0 : this.#skip(cursor, time, held(this.overlap));
  }

  move(cursor: Cursor, at: number, cause: Cause): boolean {
    switch (cause) {
      case 'start':
        this.#begin(cursor, at);
        break;
      case 'resume':
        // Not back behind the first open run, though the clock may have gone there.
        this.#begin(cursor, Math.max(at, cursor.start - 1));
        break;
      case 'refresh':
        addRun(cursor, at);
        break;
      case 'retry':
        // The next run would only abort it.
        if (this.overlap === 'restart' && this.nextOverlap(cursor) <= at) return false;
        cursor.extra = { at, due: cursor.due };
        break;
    }
    return true;
  }

  countOwed(cursor: Cursor, now: number): number {
    return this.#skip({ ...cursor }, now, 0);
  }

  /** Has a run made again that someone began and did not finish. The runs since then count as missed. */
  repeat(cursor: Cursor, run: number, now: number): void {
    cursor.extra = { at: run, due: run };
    cursor.start = Math.max(cursor.start, this.#after(run));
    cursor.backlogUntil = now;
  }

  #begin(cursor: Cursor, at: number): void {
    cursor.start = this.#after(at);
    cursor.extra = null;
    cursor.backlogUntil = -NEVER;
  }

  /** Deals with the runs that were missed, and returns how many of them are skipped. */
  #catchUp(cursor: Cursor, now: number): number {
    if (this.missed === 'skip') return this.#skip(cursor, now, 1);

    // A backlog does not grow while it is worked off, or work slower than its pattern would fall behind for ever.
    if (cursor.start > cursor.backlogUntil) cursor.backlogUntil = now;
    return 0;
  }

  #skip(cursor: Cursor, time: number, keep: number): number {
    if (cursor.start > time) return 0;

    const { run, missed } = this.schedule.newest(cursor.start, time);
    cursor.start = keep > 0 ? run : this.#after(run);
    return missed + 1 - keep;
  }

  #after(instant: number): number {
    return this.schedule.after(instant) ?? NEVER;
  }
}
