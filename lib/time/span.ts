import type { Duration } from 'luxon';
import { mustBe, show, tagOf } from '../checks/arguments.js';
import { snap } from './grid.js';

/**
 * A length of time: milliseconds (fractions kept), a luxon or Temporal `Duration`, or text such as `'250us'`, `'1.5s'`,
 * `'1h 30m'`, `'PT5M'`, `'500'` (ms) or `'60Hz'` (one cycle).
 */
export type Span = number | string | Duration | { readonly [Symbol.toStringTag]: 'Temporal.Duration' };

const ACCEPTED = 'milliseconds, a Duration, or text like "250us", "1.5s", "1h 30m" or "60Hz"';
const CALENDAR = 'months and years have no fixed length';

/** No host keeps a finer grid, and a slip such as '1us' for '1ms' is better refused than spun on. */
const SHORTEST_PERIOD = 0.01;

/** Several times the longest span that anyone writes. It bounds the cost of normalising and matching. */
const LONGEST_TEXT = 256;

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(ns|nano(sec(ond)?)?s?)$/, 1e-6],
  [/^([uμ]s(ecs?)?|micro(sec(ond)?)?s?)$/, 1e-3],
  [/^(ms(ecs?)?|milli(sec(ond)?)?s?)$/, 1],
  [/^s(ec(ond)?s?)?$/, 1e3],
  [/^m(in(ute)?s?)?$/, 6e4],
  [/^h((ou)?rs?)?$/, 36e5],
  [/^d(ays?)?$/, 864e5],
  [/^w((ee)?ks?)?$/, 6048e5],
];

/**
 * Converts a span to milliseconds. Throws a `TypeError` or `RangeError` that starts with `name` if the span is
 * unreadable or ambiguous (`'1,000ms'`, `'1 month'`).
 *
 * @example
 * parseSpan(process.env.POLL_EVERY ?? '5s', 'POLL_EVERY');
 */
export function parseSpan(span: Span, name = 'span'): number {
  if (typeof span === 'number' && !Number.isNaN(span)) return span;
  const refuse = (reason?: string): never => {
    throw new RangeError(mustBe(name, ACCEPTED, span, reason));
  };
  if (typeof span === 'number') return refuse();
  // Temporal's prints itself in ISO 8601.
  if (typeof span === 'string' || tagOf(span) === 'Temporal.Duration') return parseText(String(span), refuse);

  // luxon's own brand, read directly so that a bundle that never uses luxon leaves it out.
  if (!Object(span).isLuxonDuration) throw new TypeError(mustBe(name, ACCEPTED, span));
  const duration = span as Duration;
  if (!duration.isValid) return refuse('the Duration is invalid');
  return duration.years || duration.quarters || duration.months ? refuse(CALENDAR) : duration.toMillis();
}

function parseText(typed: string, refuse: (reason?: string) => never): number {
  const trimmed = typed.trim();
  if (trimmed.length > LONGEST_TEXT) refuse('it is too long');
  // NFKC folds no-break spaces, full-width digits and the two ways to write µ. It would also make 103 of 10³.
  if ([...trimmed].some((it) => !/[\d０-９]/.test(it) && /\d/.test(it.normalize('NFKC')))) refuse('write plain digits');
  let text = trimmed.normalize('NFKC').toLowerCase();
  const sign = text[0] === '-' ? -1 : 1;
  text = text.replace(/^[+-]/, '');
  if (text === 'infinity') return sign * Infinity;
  if (/^p[\dt]/.test(text)) text = text.replace(/^p([^t]*)t?/, (_, date: string) => date.replace('m', 'mo'));

  const term = /(\d*[.,]?\d+(?:e[+-]?\d+)?)\s*([a-zμ]*)(?:(?:[\s,]|and)+(?=[\d.]))?/y;
  let total = 0;
  do {
    const [whole, digits = '', unit = ''] = term.exec(text) ?? refuse();
    if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) refuse('the comma could mark thousands or decimals');
    if (/^(mo|y|q)/.test(unit)) refuse(CALENDAR);
    const amount = Number(digits.replace(',', '.'));
    if (whole === text && unit === '') return sign * amount;
    if (whole === text && /^k?hz$/.test(unit)) return (sign * (unit === 'hz' ? 1000 : 1)) / amount;
    total += amount * (UNITS.find(([names]) => names.test(unit))?.[1] ?? refuse(unit && `unknown unit ${show(unit)}`));
  } while (term.lastIndex < text.length);
  return sign * snap(total);
}

/** A time to wait. One that is negative has already passed, so it is 0. */
export function toDelay(span: unknown, name: string): number {
  return Math.max(0, parseSpan(span as Span, name));
}

/** A time between repeats, or a time limit. */
export function toPeriod(span: unknown, name: string): number {
  const ms = parseSpan(span as Span, name);
  if (ms < SHORTEST_PERIOD) throw new RangeError(mustBe(name, 'at least 10 µs', span));
  return ms;
}

/** A stretch of time that has an end. */
export function toLength(span: unknown, name: string): number {
  const ms = parseSpan(span as Span, name);
  if (ms < 0 || ms === Infinity) throw new RangeError(mustBe(name, 'a finite span of 0 or more', span));
  return ms;
}

/** A bound on a wait, which may be none. */
export function toLimit(span: unknown, name: string): number {
  return parseSpan(span as Span, name) === Infinity ? Infinity : toLength(span, name);
}
