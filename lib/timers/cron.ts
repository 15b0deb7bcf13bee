import type { DateTime } from 'luxon';
import { Observable } from 'rxjs';
import { aDialect, type PatternOptions, readSchedule } from '../calendar/read-schedule.js';
import { aScheduler, aString, checkOptions, oneOf } from '../checks/arguments.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { anInstant, type Instant, toEpoch } from '../time/instant.js';
import { type Tick, tick } from './tick.js';
import { SetBackWatch, WallTimer } from './wall-timer.js';

/** A tick of {@link cron}. */
export interface CronTick extends Tick {
  /** The run's time on the calendar, in the schedule's zone. */
  readonly at: DateTime;
}

/** Options of {@link cron}. The default scheduler is `coarseScheduler`. */
export interface CronOptions extends SchedulerOption, PatternOptions {
  /**
   * After a stall or a sleep, `'skip'` (default) delivers the newest run and counts the rest; `'burst'` delivers all.
   * The count is exact for 1,000 days, and an estimate beyond that.
   */
  missed?: 'skip' | 'burst' | undefined;
  /**
   * Runs after this that are already past count as missed. Give the time of the last run, and a restart loses none.
   * One in the future counts as now. Default: now.
   */
  since?: Instant | undefined;
}

/**
 * Emits at the times of a cron pattern, following the wall clock. A daily time that daylight saving repeats runs
 * once, and one that it leaves out runs when the gap ends. Setting the clock back by up to 3 hours repeats no run.
 *
 * Completes only if the pattern has years, after its last run. Throws a `RangeError` for an unknown zone, and for a
 * pattern that is malformed or never matches, as {@link cronTimes} does. A pattern that means different things to
 * different schedulers draws a warning or an error, unless its `dialect` is given.
 *
 * @example
 * cron('30 6 * * mon-fri', { zone: 'Europe/Paris' }).subscribe(({ at }) => report(at.toISODate()));
 */
export function cron(pattern: string, options: CronOptions = {}): Observable<CronTick> {
  checkOptions('cron', options, {
    zone: aString,
    missed: oneOf('skip', 'burst'),
    scheduler: aScheduler,
    name: aString,
    dialect: aDialect,
    since: anInstant,
  });
  const { missed: policy = 'skip', scheduler } = options;
  const schedule = readSchedule('cron', pattern, options);
  const since = options.since ? toEpoch(options.since, 'cron: since') : Infinity;

  return new Observable((subscriber) => {
    const timeline = timelineFor(scheduler);
    const setBack = new SetBackWatch(timeline.clock.wall());
    let next = schedule.after(Math.min(since, timeline.clock.wall()));
    let index = 0;

    const timer = new WallTimer(timeline, subscriber, (wall, time) => {
      if (setBack.isCorrection(wall)) next = schedule.after(wall);
      if (next !== undefined && wall >= next) {
        const { run, missed } = policy === 'skip' ? schedule.newest(next, wall) : { run: next, missed: 0 };
        index += missed;
        next = schedule.after(run);
        subscriber.next({ ...tick(index++, time - (wall - run), time, missed), at: schedule.dateTime(run) });
      }
      if (!subscriber.closed) goOn();
    });
    const goOn = () => (next === undefined ? subscriber.complete() : timer.waitUntil(next));
    goOn();
    return timer;
  });
}
