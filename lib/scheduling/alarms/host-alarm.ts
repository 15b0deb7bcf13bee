import type { Alarm } from './alarm.js';
import { CoarseAlarm } from './coarse-alarm.js';
import { helperWaker } from './helper-alarm.js';
import type { LeadPolicy } from './lead.js';
import { PreciseAlarm } from './precise-alarm.js';
import { canSleep, SleepAlarm } from './sleep-alarm.js';
import { waitWaker } from './wait-alarm.js';

/**
 * How a scheduler wakes up.
 *
 * - `'coarse'`: by the host's timer. About a millisecond late; no thread and no spinning.
 * - `'precise'`: the idle event loop is woken just ahead of the deadline. Microseconds late.
 * - `'dedicated'`: the thread itself sleeps. The tightest tail, for a thread that does nothing else.
 */
export type Precision = 'coarse' | 'precise' | 'dedicated';

export const PRECISIONS: readonly Precision[] = ['coarse', 'precise', 'dedicated'];

/** A helper's message takes 100–200 µs to arrive. The price keeps spinning to 2–3% of a core at 1 kHz. */
export const WAKER_LEAD: LeadPolicy = { initial: 0.16, longest: 0.6, price: 0.1, share: 0.1 };
/**
 * A short sleep overruns by 60 µs, and on a crowded host by up to 300. This thread has nothing better to do, so
 * lateness is dear, and the share is enough for the longest lead at 1 kHz.
 */
const SLEEP_LEAD: LeadPolicy = { initial: 0.11, longest: 0.3, price: 8, share: 0.3 };

/** Makes the best alarm that this host has for one precision. Each stands alone, so a bundle has only those in use. */
export type HostAlarm = (keepAlive: boolean, ring: () => number, rehearse: () => void) => Alarm;

export const coarseAlarm: HostAlarm = (keepAlive, ring) => new CoarseAlarm(ring, keepAlive);

export const preciseAlarm: HostAlarm = (keepAlive, ring, rehearse) => {
  const waker = helperWaker(keepAlive) ?? waitWaker();
  return waker
    ? new PreciseAlarm(ring, rehearse, keepAlive, waker, WAKER_LEAD)
    : coarseAlarm(keepAlive, ring, rehearse);
};

export const dedicatedAlarm: HostAlarm = (keepAlive, ring, rehearse) =>
  canSleep()
    ? new PreciseAlarm(ring, rehearse, keepAlive, (wake) => new SleepAlarm(wake, keepAlive), SLEEP_LEAD)
    : preciseAlarm(keepAlive, ring, rehearse);
