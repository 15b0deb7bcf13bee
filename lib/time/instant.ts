import type { DateTime } from 'luxon';
import { mustBe } from '../checks/arguments.js';

/** Tells a point on the calendar from a span, without loading luxon and across realms. */
export function isInstant(value: unknown): value is Date | DateTime {
  return Object.prototype.toString.call(value) === '[object Date]' || Object(value).isLuxonDateTime === true;
}

export function toEpoch(instant: Date | DateTime, name: string): number {
  const epoch = instant.valueOf();
  if (!Number.isNaN(epoch)) return epoch;
  const reason = 'invalidReason' in instant ? (instant.invalidExplanation ?? instant.invalidReason) : null;
  throw new RangeError(mustBe(name, 'a valid Date or DateTime', instant, reason ?? undefined));
}
