import {
  DAY,
  type Field,
  HOUR,
  MINUTE,
  MONTH,
  type Reading,
  SECOND,
  sizeOf,
  valuesOf,
  WEEKDAY,
  YEAR,
} from './field.js';

/** Second, minute, hour, day of month, month, day of week and year, in lower case. */
export type Fields = [string, string, string, string, string, string, string];

/** `15`, `15W`, `L-3` or `L-3W`. `L` is `L-0`. */
export interface DayOfMonth {
  readonly number: number;
  readonly fromEnd: boolean;
  readonly nearestWeekday: boolean;
}

/** `fri`, `fri#3` or `friL`. Sunday is 0. */
export interface DayOfWeek {
  readonly number: number;
  readonly week: number | 'last' | undefined;
}

/** What a pattern means, with every name, range, step and `H` worked out. A list that is left out allows any value. */
export interface Pattern {
  readonly seconds: readonly number[];
  readonly minutes: readonly number[];
  readonly hours: readonly number[];
  readonly days: readonly DayOfMonth[] | undefined;
  readonly months: readonly number[];
  readonly weekdays: readonly DayOfWeek[] | undefined;
  readonly years: readonly number[] | undefined;
  /** Whether a date must match both day fields, or either. */
  readonly needsBoth: boolean;
  /** Whether it names its times of day, so that each is owed one run a day whatever daylight saving does. */
  readonly isFixed: boolean;
}

/** Further back, `L-n` is in no month. */
const MOST_DAYS_BEFORE = 30;

/** `*`, or a step with no end, such as `5/15`. */
const OPEN_ENDED = /[*?]|(^|,)\w+\//;

/** Whether a day field leaves the choice to the other one. */
export function isAny(field: string): boolean {
  return /^[*?](\/1)?(,|$)/.test(field);
}

/** A `+` before the day of week asks for both day fields to match. */
export function readPattern(fields: Fields, reading: Reading): Pattern {
  const [second, minute, hour, day, month, markedWeekday, year] = fields;
  const read = (list: string, field: Field) => valuesOf(list, field, reading);
  const [seconds, minutes, hours] = [read(second, SECOND), read(minute, MINUTE), read(hour, HOUR)];
  const isFull =
    seconds.length === sizeOf(SECOND) || minutes.length === sizeOf(MINUTE) || hours.length === sizeOf(HOUR);

  const weekday = markedWeekday.replace(/^\+/, '');
  const days = day.split(',').flatMap((item) => readDay(item, reading));
  const weekdays = weekday.split(',').flatMap((item) => readWeekday(item, reading));
  const years = read(year, YEAR);

  const plainDays = days.filter(({ fromEnd, nearestWeekday }) => !fromEnd && !nearestWeekday);
  const isEveryDay = isWhole(plainDays, DAY);
  const isEveryWeekday = isWhole(
    weekdays.filter(({ week }) => week === undefined),
    WEEKDAY,
  );
  const needsBoth = weekday !== markedWeekday || isAny(day) || isAny(weekday);
  const isEveryDate = !needsBoth && (isEveryDay || isEveryWeekday);

  return {
    seconds,
    minutes,
    hours,
    days: isEveryDay || isEveryDate ? undefined : days,
    months: read(month, MONTH),
    weekdays: isEveryWeekday || isEveryDate ? undefined : weekdays,
    years: years.length === sizeOf(YEAR) ? undefined : years,
    needsBoth,
    isFixed: !isFull && ![second, minute, hour].some((list) => OPEN_ENDED.test(list)),
  };
}

function isWhole(items: readonly { number: number }[], field: Field): boolean {
  return new Set(items.map(({ number }) => number)).size === sizeOf(field);
}

function readDay(item: string, reading: Reading): DayOfMonth[] {
  const [isFromEnd, before = '0', w] = /^l(?:-(\d+))?(w)?$/.exec(item) ?? [];
  if (isFromEnd) {
    if (Number(before) > MOST_DAYS_BEFORE) reading.refuse(`L-n needs an n up to ${MOST_DAYS_BEFORE}`, DAY);
    return [{ number: Number(before), fromEnd: true, nearestWeekday: w !== undefined }];
  }

  const nearest = /^(\d+)w$/.exec(item)?.[1];
  const nearestWeekday = nearest !== undefined;
  return valuesOf(nearest ?? item, DAY, reading).map((number) => ({ number, fromEnd: false, nearestWeekday }));
}

function readWeekday(item: string, reading: Reading): DayOfWeek[] {
  // In Quartz, a lone L is the last day of the week.
  if (item === 'l') return [{ number: 6, week: undefined }];

  const [, list = item, which] = /^(.+?)(#[1-5]|#?l)$/.exec(item) ?? [];
  const week = which?.endsWith('l') ? 'last' : which ? Number(which.slice(1)) : undefined;
  return valuesOf(list, WEEKDAY, reading).map((number) => ({ number, week }));
}
