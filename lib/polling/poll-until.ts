import { Observable } from 'rxjs';
import { aFunction, aSignal, checkedLater, checkOptions } from '../checks/arguments.js';
import type { RetryOptions } from '../control/backoff.js';
import { firstValue } from '../control/first-value.js';
import { TimeoutError } from '../control/timeout-error.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { coarseTimeline } from '../scheduling/host-timeline.js';
import { type Instant, isInstant, timeUntil } from '../time/instant.js';
import { parseSpan, type Span } from '../time/span.js';
import { oneTick } from '../timers/after.js';
import type { PollEvent } from './core/poll-event.js';
import { polled } from './poll.js';
import type { PollOptions } from './poll-options.js';
import {
  LATER_CHECKS,
  POLL_CHECKS,
  type PollSettings,
  readPollOptions,
  retryWithoutEnd,
  subjectOf,
} from './poll-settings.js';
import type { Probe } from './probe-call.js';

/** Options of {@link pollUntil}. The default scheduler is `coarseScheduler`. */
export interface PollUntilOptions<T> extends PollOptions<T> {
  /** Picks the value. Default: the first that is truthy. */
  until?: ((value: T) => boolean) | undefined;
  /**
   * The limit for the whole wait. With it, failures are retried until then, unless `retry` has a `count`. With no
   * `retry` they are retried at the pace of `every`, or with the default backoff if `every` is 0 or a function.
   */
  deadline?: Span | Instant | undefined;
  /** Rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

type Truthy<T> = Exclude<T, false | 0 | 0n | '' | null | undefined>;

/**
 * Polls until a value passes, and promises it. However it ends, the running call is aborted.
 *
 * Rejects at the `deadline` with a `TimeoutError`, whose `cause` is the last failure and whose `last` is the last
 * value; with a failure that is not retried; with the signal's reason; or after `stop` with a `ClosedError`, unless the
 * call that was running gives a value that passes.
 *
 * @example
 * const job = await pollUntil(() => fetchJob(id), { every: '2s', until: (job) => job.done, deadline: '5 min' });
 */
export function pollUntil<T, Match extends T, Previous = T>(
  probe: Probe<T, Previous>,
  options: PollUntilOptions<T> & { until: (value: T) => value is Match },
): Promise<Match>;
export function pollUntil<T, Previous = T>(
  probe: Probe<T, Previous>,
  options: PollUntilOptions<T> & { until?: undefined },
): Promise<Truthy<T>>;
export function pollUntil<T, Previous = T>(probe: Probe<T, Previous>, options: PollUntilOptions<T>): Promise<T>;
export function pollUntil<T>(probe: Probe<T>, options: PollUntilOptions<T>): Promise<T> {
  aFunction(probe, 'pollUntil: probe');
  const checks = { ...POLL_CHECKS, deadline: checkedLater, signal: aSignal };
  checkOptions('pollUntil', options, { ...checks, ...LATER_CHECKS });
  const { deadline = Infinity, signal, until = Boolean } = options;
  const retry = options.deadline === undefined ? options.retry : retryUntilDeadline(options);
  const settings = readPollOptions('pollUntil', { ...options, until, retry }, checks);
  return firstValue(passingValue(probe, settings, deadline), signal, 'pollUntil: stopped before a value passed');
}

/** With no word on retries, a failure is one more "not yet": a server that is starting is asked at the same pace. */
function retryUntilDeadline<T>({ retry, every }: PollUntilOptions<T>): false | RetryOptions {
  if (retry !== undefined) return retryWithoutEnd(retry);
  const delay = typeof every === 'function' ? 0 : parseSpan(every, 'pollUntil: every');
  return delay > 0 && delay < Infinity ? { count: Infinity, delay, factor: 1, jitter: 0 } : { count: Infinity };
}

function passingValue<T>(probe: Probe<T>, settings: PollSettings<T>, deadline: Span | Instant) {
  const expiry = oneTick(deadline, 'pollUntil: deadline', settings.scheduler, coarseTimeline, true);
  return new Observable<T>((subscriber) => {
    const seen: { cause?: unknown; last?: T } = {};
    let hasPassed = false;
    const until = (value: T) => {
      seen.last = value;
      hasPassed = settings.rules.until?.(value) === true;
      return hasPassed;
    };
    const polling = polled<T, PollEvent<T>>(probe, { ...settings, rules: { ...settings.rules, until } }).subscribe({
      next(event) {
        if (event.type === 'failure') seen.cause = event.error;
        // Not the event's value: on a dispatcher, earlier ones may still be on their way.
        else if (hasPassed) subscriber.next(seen.last as T);
      },
      error: (error) => subscriber.error(error),
    });
    polling.add(subscriber);
    subscriber.add(polling);
    const limit = timeLeft(deadline, settings);
    return expiry.subscribe(() =>
      subscriber.error(new TimeoutError(subjectOf('pollUntil', settings.name), limit, seen)),
    );
  });
}

function timeLeft(deadline: Span | Instant, { scheduler }: SchedulerOption): number {
  const ms = timeUntil(deadline, timelineFor(scheduler).clock, 'pollUntil: deadline');
  return Math.max(0, isInstant(deadline) ? Math.round(ms) : ms);
}
