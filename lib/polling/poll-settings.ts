// Turns the options of a poller or a job into what its driver and its core go by.
import { Observable } from 'rxjs';
import {
  aBoolean,
  aFunction,
  anObservable,
  aScheduler,
  aString,
  checkedLater,
  checkOptions,
  checkType,
  hasMethods,
  isSignal,
  oneOf,
  show,
} from '../checks/arguments.js';
import { answeringAtOnce } from '../checks/at-once.js';
import { createBackoff, type RetryOptions } from '../control/backoff.js';
import { onAbort } from '../control/cancellation.js';
import { DEFAULT_GRACE } from '../control/straggler.js';
import { surelySame } from '../equality/surely-same.js';
import type { Timeline } from '../scheduling/timeline.js';
import { parseSpan, type Span, toDelay, toLength, toLimit, toPeriod } from '../time/span.js';
import { type Timekeeper, wallTimekeeper } from '../timers/wall-timekeeper.js';
import { atRate, onMultiples, withDelay } from './core/interval-timetables.js';
import type { PollRules } from './core/state.js';
import { type GiveUp, reportGivingUp } from './diagnostics.js';
import { aLimiter } from './limiter.js';
import type { CallOptions, PollOptions } from './poll-options.js';
import type { SharedLimiter } from './shared-limiter.js';

/** The options, checked, with defaults filled in and spans in ms. */
export interface PollSettings<T> extends Pick<CallOptions, 'enabled' | 'refresh' | 'scheduler' | 'name'> {
  readonly rules: PollRules<T>;
  readonly emits: 'events' | 'values';
  /** What a `TimeoutError` says has timed out. */
  readonly subject: string;
  readonly timeout: number;
  readonly grace: number;
  readonly giveUp: GiveUp;
  readonly limiter: SharedLimiter | undefined;
  readonly stop: Observable<unknown> | undefined;
  /** Gives the clock that the state goes by, if that is not the timeline's own. */
  readonly keepTime?: ((timeline: Timeline) => Timekeeper) | undefined;
  /** When the timetable starts on that clock, if that is earlier than now. */
  readonly since?: number | undefined;
  /** Gives what to add to the context of a call, and to an event, that concern this deadline. */
  readonly label?: ((due: number) => object) | undefined;
}

export const POLL_CHECKS = {
  every: checkedLater,
  first: checkedLater,
  pace: /* @__PURE__ */ oneOf('rate', 'delay'),
  overlap: /* @__PURE__ */ oneOf('skip', 'queue', 'restart'),
  timeout: checkedLater,
  retry: checkedLater,
  until: aFunction,
  distinct: (value: unknown, name: string) =>
    checkType(typeof value === 'boolean' || typeof value === 'function', name, 'true, false or a function', value),
  enabled: anObservable,
  refresh: anObservable,
  limiter: aLimiter,
  scheduler: aScheduler,
  name: aString,
  stop: (value: unknown, name: string) =>
    checkType(isSignal(value) || hasMethods(value, 'subscribe'), name, 'an Observable or an AbortSignal', value),
  jitter: checkedLater,
};

/** A list of options only ever grows at its end, so these come after any that a face adds to `POLL_CHECKS`. */
export const LATER_CHECKS = { grace: checkedLater, align: aBoolean };

/** `checks` are those of a face that has options of its own. */
export function readPollOptions<T>(owner: string, options: PollOptions<T>, checks = POLL_CHECKS): PollSettings<T> {
  checkOptions(owner, options, { ...checks, ...LATER_CHECKS });
  const { every, first = 0, pace = 'rate', overlap = 'skip', retry = {}, until, distinct, jitter = 0, align } = options;
  const isOnGrid = pace === 'rate' && typeof every !== 'function';
  checkType(!align || isOnGrid, `${owner}: align`, "left out with pace: 'delay' or a function for every", align);

  const toInterval = (span: Span, name: string) =>
    pace === 'delay' && parseSpan(span, name) === 0 ? 0 : toPeriod(span, name);
  const interval =
    typeof every === 'function'
      ? (last: T) => toInterval(every(last), `${owner}: the result of every`)
      : toInterval(every, `${owner}: every`);
  const spread = toLength(jitter, `${owner}: jitter`);
  const compare = distinct === true ? surelySame : distinct || undefined;

  const timetable = pace === 'rate' ? atRate(interval, overlap) : withDelay(interval);

  const settings = readCallOptions(
    owner,
    { ...options, retry },
    {
      timetable: align ? onMultiples<T>(interval as number, overlap) : timetable,
      first: toDelay(first, `${owner}: first`),
      jitter: () => spread && spread * Math.random(),
      until: until && answeringAtOnce(until, `${owner}: until`),
      distinct: compare && answeringAtOnce(compare, `${owner}: distinct`),
    },
  );
  return align ? { ...settings, keepTime: wallTimekeeper } : settings;
}

/** For options that have been through their checks. `rules` are those in which pollers and jobs differ. */
export function readCallOptions<T>(
  owner: string,
  options: CallOptions & { retry: false | RetryOptions },
  rules: Omit<PollRules<T>, 'overlap' | 'backoff' | 'isLimited'>,
): PollSettings<T> {
  const { overlap = 'skip', timeout = Infinity, retry, enabled, refresh, limiter, scheduler, name, stop } = options;
  const subject = `${subjectOf(owner, name)}: the call`;
  const grace = toLimit(options.grace ?? (limiter ? DEFAULT_GRACE : 0), `${owner}: grace`);

  return {
    rules: { ...rules, overlap, backoff: createBackoff(retry, `${owner}: retry`), isLimited: limiter !== undefined },
    emits: 'events',
    subject,
    timeout: toPeriod(timeout, `${owner}: timeout`),
    grace,
    giveUp: reportGivingUp(subject, name, grace),
    enabled,
    refresh,
    limiter: limiter as SharedLimiter | undefined,
    scheduler,
    name,
    stop: stop && ('subscribe' in stop ? stop : whenAborted(stop)),
  };
}

export function subjectOf(owner: string, name: string | undefined): string {
  return name === undefined ? owner : `${owner} ${show(name)}`;
}

/** `retry`, with no limit on the count unless it sets one. What is not an object is left for its check to refuse. */
export function retryWithoutEnd(retry: false | RetryOptions = {}): false | RetryOptions {
  return retry && typeof retry === 'object' && !Array.isArray(retry)
    ? { ...retry, count: retry.count ?? Infinity }
    : retry;
}

function whenAborted(signal: AbortSignal): Observable<void> {
  return new Observable((subscriber) =>
    signal.aborted ? subscriber.next() : onAbort(signal, () => subscriber.next()),
  );
}
