import { Observable } from 'rxjs';
import { aScheduler, checkOptions } from '../checks/arguments.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { WallTimer } from './wall-timer.js';

/** A change of the wall clock that the monotonic clock did not share. Times are ms. */
export interface ClockJump {
  /** How far it jumped: negative if it was set back. */
  readonly by: number;
  /** The wall clock when the jump was noticed. */
  readonly wall: number;
  /** The same moment on the scheduler's `now()`. */
  readonly time: number;
}

/** Well above what time synchronisation slews between two looks, and below a leap second. */
const SMALLEST_JUMP = 500;

/**
 * Emits within 5 s when the wall clock is set by half a second or more, or when the host slept and its monotonic
 * clock stood still. Never completes. A scheduler from elsewhere has only one clock, so on it this never emits.
 *
 * @example
 * poll(loadPrices, { every: '10 min', refresh: clockJumps() });
 */
export function clockJumps(options: SchedulerOption = {}): Observable<ClockJump> {
  checkOptions('clockJumps', options, { scheduler: aScheduler });
  const { scheduler } = options;

  return new Observable((subscriber) => {
    const timeline = timelineFor(scheduler);
    const { clock } = timeline;
    let offset = clock.wall() - clock.origin - clock.now();
    const timer = new WallTimer(timeline, subscriber, (wall, time) => {
      const by = wall - time - offset;
      offset = wall - time;
      timer.waitUntil(Infinity);
      if (Math.abs(by) >= SMALLEST_JUMP) subscriber.next({ by, wall, time });
    });
    timer.waitUntil(Infinity);
    return timer;
  });
}
