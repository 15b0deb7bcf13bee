import type { DayOfMonth, DayOfWeek, Pattern } from './pattern.js';

export const DAY_LENGTH = 86_400_000;

/** No run is looked for from this year on. */
export const END_YEAR = 3000;

const [SUNDAY, SATURDAY] = [0, 6];

/** What the day fields need to know of a month. */
interface Month {
  readonly length: number;
  readonly firstWeekday: number;
}

/** The dates of a pattern, counted in days from 1970. */
export class Dates {
  /** The latest answer, which holds for every day from `asked` to `found`. */
  #known = { asked: Infinity, found: Infinity };

  constructor(private readonly pattern: Pattern) {}

  /** The first date from `day` on, or `Infinity`. */
  from(day: number): number {
    if (day < this.#known.asked || day > this.#known.found) this.#known = { asked: day, found: this.#search(day) };
    return this.#known.found;
  }

  #search(day: number): number {
    const { months, years } = this.pattern;

    for (let year = new Date(day * DAY_LENGTH).getUTCFullYear(); year < END_YEAR; year++) {
      if (years && !years.includes(year)) continue;

      for (const number of months) {
        const start = Date.UTC(year, number - 1) / DAY_LENGTH;
        // 1 January 1970 was a Thursday.
        const month = {
          length: Date.UTC(year, number) / DAY_LENGTH - start,
          firstWeekday: (((start + 4) % 7) + 7) % 7,
        };

        for (let date = Math.max(1, day - start + 1); date <= month.length; date++) {
          if (this.#matches(date, month)) return start + date - 1;
        }
      }
    }
    return Infinity;
  }

  #matches(date: number, month: Month): boolean {
    const { days, weekdays, needsBoth } = this.pattern;
    const isDay = days?.some((item) => dateOf(item, month) === date) ?? true;
    const isWeekday = () => weekdays?.some((item) => fallsOn(item, date, month)) ?? true;
    return needsBoth ? isDay && isWeekday() : isDay || isWeekday();
  }
}

function weekdayOf(date: number, { firstWeekday }: Month): number {
  return (firstWeekday + date - 1) % 7;
}

/** It is `NaN` if the month has no such date. The nearest weekday is never in another month. */
function dateOf({ number, fromEnd, nearestWeekday }: DayOfMonth, month: Month): number {
  const date = fromEnd ? month.length - number : number;
  if (date < 1 || date > month.length) return Number.NaN;

  const weekday = nearestWeekday ? weekdayOf(date, month) : undefined;
  if (weekday === SATURDAY) return date === 1 ? 3 : date - 1;
  if (weekday === SUNDAY) return date === month.length ? date - 2 : date + 1;
  return date;
}

function fallsOn({ number, week }: DayOfWeek, date: number, month: Month): boolean {
  if (weekdayOf(date, month) !== number) return false;
  return week === undefined || (week === 'last' ? date + 7 > month.length : Math.ceil(date / 7) === week);
}
