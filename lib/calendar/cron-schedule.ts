import type { DateTime } from 'luxon';
import { firstSecond } from './bisect.js';
import { DAY_LENGTH, END_YEAR } from './dates.js';
import { identityOf } from './identity.js';
import { LocalTimes } from './local-times.js';
import type { Pattern } from './pattern.js';
import type { Zone } from './zone.js';

/** Counting a day's runs takes about 0.05 ms, and a clock set centuries ahead must not block for seconds. */
const MOST_DAYS_COUNTED = 1000;

const END_OF_TIME = /* @__PURE__ */ Date.UTC(END_YEAR, 0);

/** The wall-clock instants that a cron pattern stands for in a zone. It sets no timer and reads no clock. */
export class CronSchedule {
  /** Equal for schedules that mean the same pattern and zone, however those were spelled. */
  readonly identity: string;
  readonly #times: LocalTimes;
  readonly #zone: Zone;
  readonly #isFixed: boolean;

  constructor(pattern: Pattern, zone: Zone) {
    this.identity = identityOf(pattern, zone.name);
    this.#times = new LocalTimes(pattern);
    this.#zone = zone;
    this.#isFixed = pattern.isFixed;
  }

  /** Whether any date matches, be it past. */
  get hasRuns(): boolean {
    return this.#times.from(0) !== Infinity;
  }

  /** The first run later than `instant`, or `undefined` if there is no more. */
  after(instant: number): number | undefined {
    let from = Math.floor(instant / 1000) * 1000 + 1000;
    while (from < END_OF_TIME) {
      const { end, offset, change } = this.#zone.stretchAt(from);
      let reading = from + offset;
      if (this.#isFixed && change) {
        // Fixed times go on from where the old clock stopped. That makes up for a gap, and leaves out a repeat.
        const stopped = change.at + change.before;
        reading = from === change.at ? stopped : Math.max(reading, stopped);
      }
      const run = Math.max(from, this.#times.from(reading) - offset);
      if (run < end) return run;
      // Within a day, a clock that goes back can still meet a match that it had passed. After that, skip to near the
      // run, leaving room for the offset to be another by then.
      from = end - instant < DAY_LENGTH ? end : Math.max(end, run - 2 * DAY_LENGTH);
    }
    return undefined;
  }

  /**
   * Given a run that has passed, finds the newest one that has, and how many came before it. Past the first
   * thousand days that have runs, the count is an estimate from the rate in those.
   */
  newest(from: number, now: number): { run: number; missed: number } {
    const isNewest = (instant: number) => (this.after(instant) ?? Infinity) > now;
    if (isNewest(from)) return { run: from, missed: 0 };
    const run = firstSecond(from, now, isNewest);

    let missed = 0;
    let next = from;
    for (let days = 0; next < run && days < MOST_DAYS_COUNTED; days++) {
      const { end, offset } = this.#zone.stretchAt(next);
      const until = Math.min(end, run);
      // The first is counted apart, since one that makes up for a gap is at no matching time.
      missed += 1 + this.#times.count(next + offset + 1000, until + offset);
      next = this.after(until - 1) ?? run;
    }
    return { run, missed: Math.round(missed * ((run - from) / (next - from))) };
  }

  /** An instant on the schedule's calendar. */
  dateTime(instant: number): DateTime {
    return this.#zone.dateTime(instant);
  }
}
