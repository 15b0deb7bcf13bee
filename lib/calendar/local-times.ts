import { DAY_LENGTH, Dates } from './dates.js';
import type { Pattern } from './pattern.js';

/** The clock readings that match a pattern. A reading is ms from 1970 as if the zone were UTC, in whole seconds. */
export class LocalTimes {
  readonly #pattern: Pattern;
  readonly #dates: Dates;
  readonly #perDay: number;

  constructor(pattern: Pattern) {
    this.#pattern = pattern;
    this.#dates = new Dates(pattern);
    this.#perDay = pattern.hours.length * pattern.minutes.length * pattern.seconds.length;
  }

  /** The first match from `reading` on, or `Infinity`. */
  from(reading: number): number {
    const today = Math.floor(reading / DAY_LENGTH);
    const passed = this.#countBefore(reading - today * DAY_LENGTH);
    const day = this.#dates.from(passed < this.#perDay ? today : today + 1);
    return day * DAY_LENGTH + this.#timeOfDay(day === today ? passed : 0);
  }

  /** The number of matches from `start` to just before `end`. It takes a step for each day. */
  count(start: number, end: number): number {
    let count = 0;
    for (let day = Math.floor(start / DAY_LENGTH); day * DAY_LENGTH < end; day++) {
      if (this.#dates.from(day) !== day) continue;
      count += this.#countBefore(end - day * DAY_LENGTH) - this.#countBefore(Math.max(0, start - day * DAY_LENGTH));
    }
    return count;
  }

  /** How many of a day's matches are less than `time` after midnight. */
  #countBefore(time: number): number {
    const { hours, minutes, seconds } = this.#pattern;
    const [hour, minute, second] = [Math.floor(time / 3_600_000), Math.floor(time / 60_000) % 60, (time / 1000) % 60];
    const inMinute = minutes.includes(minute) ? countBelow(seconds, second) : 0;
    const inHour = hours.includes(hour) ? countBelow(minutes, minute) * seconds.length + inMinute : 0;
    return countBelow(hours, hour) * minutes.length * seconds.length + inHour;
  }

  /** How long after midnight a day's match of this index is. */
  #timeOfDay(index: number): number {
    const { hours, minutes, seconds } = this.#pattern;
    const hour = hours[Math.floor(index / (minutes.length * seconds.length))] as number;
    const minute = minutes[Math.floor(index / seconds.length) % minutes.length] as number;
    return ((hour * 60 + minute) * 60 + (seconds[index % seconds.length] as number)) * 1000;
  }
}

function countBelow(sorted: readonly number[], limit: number): number {
  const index = sorted.findIndex((value) => value >= limit);
  return index < 0 ? sorted.length : index;
}
