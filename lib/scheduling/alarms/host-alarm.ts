import { nodeModule } from '../../time/host.js';
import type { Alarm } from './alarm.js';
import { CoarseAlarm } from './coarse-alarm.js';
import { HelperAlarm } from './helper-alarm.js';
import type { LeadPolicy } from './lead.js';
import { PreciseAlarm } from './precise-alarm.js';
import { canSleep, SleepAlarm } from './sleep-alarm.js';
import { canWait, WaitAlarm } from './wait-alarm.js';

/**
 * How a scheduler wakes up.
 *
 * - `'coarse'`: by the host's timer. About a millisecond late; no thread and no spinning.
 * - `'precise'`: the idle event loop is woken just ahead of the deadline. Microseconds late.
 * - `'dedicated'`: the thread itself sleeps. The tightest tail, for a thread that does nothing else.
 */
export type Precision = 'coarse' | 'precise' | 'dedicated';

export const PRECISIONS: readonly Precision[] = ['coarse', 'precise', 'dedicated'];

/** A helper's message takes 100–200 µs to arrive. The price keeps spinning near 2% of a core at 1 kHz. */
const HELPER_LEAD: LeadPolicy = { initial: 0.16, longest: 0.6, price: 0.15 };
/** A short sleep overruns by about 60 µs. This thread has nothing better to do, so lateness is dear. */
const SLEEP_LEAD: LeadPolicy = { initial: 0.11, longest: 0.3, price: 8 };

/** The best alarm that this host has for a precision. */
export function hostAlarm(precision: Precision, keepAlive: boolean, ring: () => number, rehearse: () => void): Alarm {
  if (precision === 'coarse') return new CoarseAlarm(ring, keepAlive);
  const spinningAfter = (createWaker: (wake: () => void) => Alarm, lead: LeadPolicy) =>
    new PreciseAlarm(ring, rehearse, keepAlive, createWaker, lead);
  const Thread = nodeModule<typeof import('node:worker_threads')>('worker_threads')?.Worker;
  const maySleep = canSleep();
  if (Thread && maySleep && precision === 'precise') {
    return spinningAfter((wake) => new HelperAlarm(Thread, wake, keepAlive), HELPER_LEAD);
  }
  // Not in Node, where such a wait does not keep the process alive.
  if (!globalThis.process?.versions?.node && canWait() && (precision === 'precise' || !maySleep)) {
    return spinningAfter((wake) => new WaitAlarm(wake), HELPER_LEAD);
  }
  return maySleep
    ? spinningAfter((wake) => new SleepAlarm(wake, keepAlive), SLEEP_LEAD)
    : new CoarseAlarm(ring, keepAlive);
}
