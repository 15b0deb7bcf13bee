import {
  aCount,
  aNumber,
  aScheduler,
  type Check,
  checkedLater,
  checkOptions,
  checkType,
  hasMethods,
} from '../checks/arguments.js';
import type { WorkContext } from '../control/abortable.js';
import type { Rate } from '../control/start-budget.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { type Instant, timeUntil } from '../time/instant.js';
import { type Span, toLength, toPeriod } from '../time/span.js';
import { runLimited } from './limited-run.js';
import { SharedLimiter } from './shared-limiter.js';

/** Options of {@link createLimiter}, which needs a `concurrency`, a `rate` or both. */
export interface LimiterOptions extends SchedulerOption {
  /** The most calls in flight. Default: no limit. */
  concurrency?: number | undefined;
  /**
   * No window of `per` holds more than `count` starts. The limiter then stands for one server, so a hold-off that one of
   * its pollers is given holds them all. A server counts arrivals, which the network shifts, so leave it a margin.
   */
  rate?: { count: number; per: Span } | undefined;
}

/** A budget that many pollers, and any other calls, share. Made by {@link createLimiter}. */
export interface Limiter {
  readonly concurrency: number;
  /** Pollers and calls that hold a place. */
  readonly active: number;
  /** Those that wait. A poller waits at most once. */
  readonly waiting: number;
  /** Starts nothing for a span, or until an instant. A later, shorter hold-off does not cut it short. */
  holdOff(until: Span | Instant): void;
  /**
   * Runs `work` when its turn comes, which may be at once, and promises its result. An abort rejects with the signal's
   * reason. Work that has begun then keeps its place until it settles, for up to 30 s.
   */
  run<R>(
    work: (context: WorkContext) => R | PromiseLike<R>,
    options?: { signal?: AbortSignal | undefined },
  ): Promise<R>;
}

export const aLimiter: Check = (value, name) =>
  checkType(hasMethods(value, 'claim', 'leave'), name, 'the result of createLimiter', value);

/**
 * Lets pollers share a cap on concurrency or on their rate, first come, first served. A call's `timeout` starts when it
 * gets its place, and a poller that pauses or is unsubscribed leaves the line. It holds no timer while nobody waits.
 *
 * @example
 * const limiter = createLimiter({ rate: { count: 10, per: '1s' } });
 * pollEach(ids, httpProbe(({ key }) => `https://example.com/items/${key}`), { every: '1 min', limiter });
 */
export function createLimiter(options: LimiterOptions): Limiter {
  checkOptions('createLimiter', options, { concurrency: aCount(1), rate: checkedLater, scheduler: aScheduler });
  const { concurrency, rate, scheduler } = options;
  if (rate === undefined) aCount(1)(concurrency, 'createLimiter: with no rate, the concurrency');

  const findTimeline = () => timelineFor(scheduler);
  const limiter = new SharedLimiter(concurrency ?? Infinity, rate === undefined ? rate : readRate(rate), findTimeline);
  const methods: Pick<Limiter, 'holdOff' | 'run'> = {
    holdOff: (until) => limiter.holdFor(timeUntil(until, findTimeline().clock, 'holdOff: until')),
    run: (work, runOptions = {}) => runLimited(limiter, findTimeline, work, runOptions),
  };
  return Object.assign(limiter, methods);
}

function readRate(rate: NonNullable<LimiterOptions['rate']>): Rate {
  const name = 'createLimiter: rate';
  checkOptions(name, rate, { count: checkedLater, per: checkedLater });
  aNumber('a whole number from 1', (count) => Number.isInteger(count) && count >= 1)(rate.count, `${name}: count`);
  return { count: rate.count, per: toLength(toPeriod(rate.per, `${name}: per`), `${name}: per`) };
}
