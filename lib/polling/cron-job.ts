import type { DateTime } from 'luxon';
import type { Observable } from 'rxjs';
import { aDialect, readSchedule } from '../calendar/read-schedule.js';
import { aFunction, aString, checkOptions, oneOf } from '../checks/arguments.js';
import type { RetryOptions } from '../control/backoff.js';
import { DEFAULT_GRACE } from '../control/straggler.js';
import { anInstant, toEpoch } from '../time/instant.js';
import type { CronOptions } from '../timers/cron.js';
import { wallTimekeeper } from '../timers/wall-timekeeper.js';
import { CalendarTimetable } from './core/calendar-timetable.js';
import type { PollEvent } from './core/poll-event.js';
import { polled } from './poll.js';
import type { CallOptions } from './poll-options.js';
import { LATER_CHECKS, POLL_CHECKS, type PollSettings, readCallOptions, subjectOf } from './poll-settings.js';
import type { Probe, ProbeContext } from './probe-call.js';
import { warnIfUnheard } from './unheard.js';

/** Options of {@link cronJob}. The default scheduler is `coarseScheduler`. */
export interface CronJobOptions extends CallOptions, Pick<CronOptions, 'zone' | 'missed' | 'dialect' | 'since'> {
  /**
   * How the failures of one run are retried. The wait for a retry follows the wall clock, as runs do, but a `timeout`
   * does not. With `overlap: 'restart'`, no retry is made that the next run would abort. Default `false`.
   */
  retry?: false | RetryOptions | undefined;
  /**
   * Runs start only after this emits `true`, and until it emits `false`. A pause drops a retry that is waiting, and a
   * resume waits for the next run. A run that is due and has not begun at a pause, or at a stop, is counted as skipped.
   */
  enabled?: Observable<boolean> | undefined;
  /**
   * Asks for one more run, now or when the running one ends, with that moment as its `at`. If a retry is waiting, that
   * is made at once instead.
   */
  refresh?: Observable<unknown> | undefined;
}

/** What a job's work is told about its run. */
export interface CronJobContext<T = unknown> extends ProbeContext<T> {
  /** The run's time on the calendar, in the job's zone. A retry has the same one. */
  readonly at: DateTime;
}

/** One run of a job. An Observable's run lasts until it ends. */
export type CronWork<T, Previous = T> = (context: CronJobContext<Previous>) => Observable<T> | PromiseLike<T> | T;

/** One step of a job. `at` is its run, the first of those skipped, or the moment of a pause, resume or refresh. */
export type CronJobEvent<T> = PollEvent<T> & { readonly at: DateTime };

/**
 * Runs `work` at the times of a cron pattern, with a poller's overlap guard, timeout, retries and events.
 *
 *     each minute, the first run takes 2½:   0 ───────── (1 and 2 skipped)  3  4
 *
 * With `missed: 'burst'`, the missed runs are made in turn, and those that fall due meanwhile follow `overlap`.
 *
 * A run that fails with no retry left is a `failure` event, and the schedule goes on. It is also a warning if nobody
 * could hear it: `subscribe` was given no function, no operator was piped on, and the diagnostics channel is unused.
 *
 * A run that was aborted holds the next back until it has settled, for up to its `grace`. Completes through `stop`, or
 * after the last run of a pattern with years. Unsubscribing aborts the running work.
 *
 * @example
 * cronJob('0 3 * * *', ({ at, signal }) => backUp(at, signal), { timeout: '1h', retry: { count: 2 } }).subscribe(log);
 */
export function cronJob<T, Previous = T>(
  pattern: string,
  work: CronWork<T, Previous>,
  options: CronJobOptions = {},
): Observable<CronJobEvent<T>> {
  aFunction(work, 'cronJob: work');
  const { settings } = readCronJob<T>('cronJob', pattern, options);
  const events = polled<T, CronJobEvent<T>>(work as unknown as Probe<T>, settings);
  return warnIfUnheard(events, `${subjectOf('cronJob', options.name ?? pattern)}: a run`);
}

export function cronJobChecks() {
  const { overlap, timeout, retry, enabled, refresh, limiter, scheduler, name, stop } = POLL_CHECKS;
  const shared = { overlap, timeout, retry, enabled, refresh, limiter, scheduler, name, stop };
  const later = { grace: LATER_CHECKS.grace, dialect: aDialect, since: anInstant };
  return { zone: aString, missed: oneOf('skip', 'burst'), ...shared, ...later };
}

export function readCronJob<T>(owner: string, pattern: string, options: CronJobOptions) {
  checkOptions(owner, options, cronJobChecks());
  const { missed = 'skip', overlap = 'skip', retry = false, grace = DEFAULT_GRACE, since } = options;
  const schedule = readSchedule(owner, pattern, options);
  const timetable = new CalendarTimetable(schedule, missed, overlap);
  const rules = { timetable, first: 0, jitter: () => 0, survivesFailure: true };

  const settings: PollSettings<T> = {
    ...readCallOptions<T>(owner, { ...options, retry, grace }, rules),
    keepTime: wallTimekeeper,
    since: since && toEpoch(since, `${owner}: since`),
    label: (due) => ({ at: schedule.dateTime(Math.floor(due)) }),
  };
  return { settings, timetable };
}
