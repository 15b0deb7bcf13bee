import type { DateTime } from 'luxon';
import { type Check, checkType, mustBe, tagOf } from '../checks/arguments.js';
import type { Clock } from './clock.js';
import { parseSpan, type Span } from './span.js';

/** A point on the calendar: a `Date`, luxon's `DateTime`, or Temporal's `Instant` or `ZonedDateTime`. */
export type Instant = Date | DateTime | { readonly epochNanoseconds: bigint };

/** Tells a point on the calendar from a span, without loading luxon and across realms. */
export function isInstant(value: unknown): value is Instant {
  return /^(Date|Temporal.(Instant|ZonedDateTime))$/.test(tagOf(value)) || Object(value).isLuxonDateTime === true;
}

export const anInstant: Check = (value, name) => {
  checkType(isInstant(value), name, 'a Date or a DateTime', value);
  toEpoch(value as Instant, name);
};

export function toEpoch(instant: Instant, name: string): number {
  const epoch = 'epochNanoseconds' in instant ? Number(instant.epochNanoseconds / 1000n) / 1000 : instant.valueOf();
  if (!Number.isNaN(epoch)) return epoch;

  const { invalidExplanation, invalidReason } = Object(instant);
  throw new RangeError(mustBe(name, 'a valid Date or DateTime', instant, invalidExplanation ?? invalidReason));
}

/** The ms from now until a span has passed, or an instant comes. It is negative if that is over. */
export function timeUntil(when: Span | Instant, clock: Clock, name: string): number {
  return isInstant(when) ? toEpoch(when, name) - clock.wall() : parseSpan(when, name);
}
