import { aScheduler, aSignal, checkOptions } from '../checks/arguments.js';
import { firstValue } from '../control/first-value.js';
import type { SchedulerOption } from '../scheduling/defaults.js';
import type { Instant } from '../time/instant.js';
import type { Span } from '../time/span.js';
import { oneTick } from './after.js';
import type { Tick } from './tick.js';

/** Options of {@link sleep}. The default scheduler is `preciseScheduler`. */
export interface SleepOptions extends SchedulerOption {
  /** Rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/**
 * `after` as a promise: resolves with a tick when a span has passed or an instant has come, and never earlier.
 * Rejects with a `ClosedError` if the scheduler is a dispatcher that closes first.
 *
 * @example
 * await sleep('250us', { signal });
 */
export function sleep(when: Span | Instant, options: SleepOptions = {}): Promise<Tick> {
  checkOptions('sleep', options, { signal: aSignal, scheduler: aScheduler });
  return firstValue(oneTick(when, 'sleep: when', options.scheduler), options.signal, 'sleep: the scheduler has closed');
}
