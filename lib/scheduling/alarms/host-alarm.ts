import { runsPerRequest } from '../../time/host.js';
import type { Alarm, Waker } from './alarm.js';
import { CoarseAlarm } from './coarse-alarm.js';
import { helperWaker } from './helper-thread.js';
import { kernelWaker } from './kernel-timer.js';
import { PreciseAlarm } from './precise-alarm.js';
import { shortSliceClaim } from './short-slice.js';
import { sleepWaker } from './sleep-alarm.js';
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

/** The first waker that leaves the event loop idle. Requests can share none, and have no clock to spin on. */
export function preciseWaker(): Waker | undefined {
  return runsPerRequest ? undefined : (kernelWaker() ?? helperWaker() ?? waitWaker());
}

/** The first waker that this host has for a precision. */
export function wakerFor(precision: Precision): Waker | undefined {
  if (precision === 'coarse') return undefined;

  // On Windows a thread's own sleep lasts until the system's next tick, which comes every 15.6 ms.
  const sleepsItself = precision === 'dedicated' && globalThis.process?.platform !== 'win32';
  return (sleepsItself ? sleepWaker() : undefined) ?? preciseWaker();
}

/** With no waker, the host's timer serves. */
export function hostAlarm(ring: () => number, keepAlive: boolean, waker?: Waker, shortSlice = true): Alarm {
  if (!waker) return new CoarseAlarm(ring, keepAlive);
  return new PreciseAlarm(ring, keepAlive, waker, shortSlice ? shortSliceClaim() : undefined);
}
