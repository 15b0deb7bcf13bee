import { aCount, type Check, checkOptions, checkType, hasMethods } from '../checks/arguments.js';
import { timelineFor } from '../scheduling/defaults.js';
import { SharedLimiter } from './shared-limiter.js';

/** A cap on the calls that many pollers have in flight. Made by {@link createLimiter}. */
export interface Limiter {
  readonly concurrency: number;
  /** Pollers that hold a place. */
  readonly active: number;
  /** Pollers that wait for one. Each waits at most once, which bounds the line. */
  readonly waiting: number;
}

export const aLimiter: Check = (value, name) =>
  checkType(hasMethods(value, 'claim', 'leave'), name, 'the result of createLimiter', value);

/**
 * Lets pollers share a concurrency cap, first come, first served. A call's `timeout` starts when it gets its place,
 * and a poller that pauses or is unsubscribed leaves the line.
 *
 * @example
 * const limiter = createLimiter({ concurrency: 8 });
 * merge(...urls.map((url) => pollHttp(url, { every: '10s', limiter })));
 */
export function createLimiter(options: { concurrency: number }): Limiter {
  const checks = { concurrency: aCount(1) };
  checkOptions('createLimiter', options, checks);
  checks.concurrency(options.concurrency, 'createLimiter: concurrency');
  return new SharedLimiter(options.concurrency, undefined, () => timelineFor(undefined));
}
