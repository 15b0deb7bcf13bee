import { MONTH, sizeOf } from './field.js';
import type { DayOfMonth, DayOfWeek, Pattern } from './pattern.js';

/**
 * Text that is equal for equal meanings. A cluster stores it, and replicas of different releases compare it, so its
 * form can never change.
 */
export function identityOf(pattern: Pattern, zone: string): string {
  const { seconds, minutes, hours, days, months, weekdays, years, needsBoth, isFixed } = pattern;

  // An `L-n` that stands alone is written as `l`, with its n further on.
  const [only] = days?.length === 1 ? days : [];
  const daysBefore = only?.fromEnd ? only.number : 0;
  const mark = days && weekdays && needsBoth ? '+' : '';

  return [
    seconds,
    minutes,
    hours,
    asList(days?.map((day) => showDay({ ...day, number: day.number - daysBefore }))),
    asList(months.length === sizeOf(MONTH) ? undefined : months),
    mark + asList(weekdays?.map(showWeekday)),
    asList(years),
    daysBefore,
    // Where the offset never changes, fixed times are like any others.
    isFixed && !zone.startsWith('UTC') ? 'fixed' : 'plain',
    zone,
  ].join(' ');
}

function asList(values: readonly (number | string)[] | undefined): string {
  return values ? [...new Set(values.map(String))].sort().join() : '*';
}

function showDay({ number, fromEnd, nearestWeekday }: DayOfMonth): string {
  const date = fromEnd ? `l${number > 0 ? `-${number}` : ''}` : number;
  return `${date}${nearestWeekday ? 'w' : ''}`;
}

function showWeekday({ number, week }: DayOfWeek): string {
  if (week === undefined) return String(number);
  return week === 'last' ? `${number}l` : `${number}#${week}`;
}
