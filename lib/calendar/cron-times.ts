import type { DateTime } from 'luxon';
import { aString, checkOptions } from '../checks/arguments.js';
import { timelineFor } from '../scheduling/defaults.js';
import { anInstant, type Instant, toEpoch } from '../time/instant.js';
import { aDialect, type PatternOptions, readSchedule } from './read-schedule.js';

/** Options of {@link cronTimes}. */
export interface CronTimesOptions extends PatternOptions {
  /** Only runs after this are given. Default: the moment at which each loop starts. */
  from?: Instant | undefined;
}

/**
 * The runs of a cron pattern, in order and in its zone. They end only if the pattern has years, so take what you need.
 *
 * A bad pattern throws at the call. The error's `code` is `'ERR_CRON_PATTERN'`, and its `field` is `'second'`,
 * `'minute'`, `'hour'`, `'day of month'`, `'month'`, `'day of week'` or `'year'` if one of them is at fault.
 *
 * @example
 * const [next] = cronTimes('0 9 * * mon-fri', { zone: 'Europe/Paris' });
 */
export function cronTimes(pattern: string, options: CronTimesOptions = {}): Iterable<DateTime> {
  checkOptions('cronTimes', options, { from: anInstant, zone: aString, name: aString, dialect: aDialect });
  const schedule = readSchedule('cronTimes', pattern, options);
  const from = options.from && toEpoch(options.from, 'cronTimes: from');

  return {
    *[Symbol.iterator]() {
      let run = schedule.after(from ?? timelineFor(undefined).clock.wall());
      for (; run !== undefined; run = schedule.after(run)) yield schedule.dateTime(run);
    },
  };
}
