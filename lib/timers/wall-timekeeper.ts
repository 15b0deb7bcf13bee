import type { Timeline, Timer } from '../scheduling/timeline.js';
import type { Clock } from '../time/clock.js';
import { SetBackWatch, WallTimer } from './wall-timer.js';

/** What a ticker or a poller needs to keep its deadlines by. A timeline is one. */
export interface Timekeeper extends Pick<Timeline, 'arm' | 'disarm'> {
  readonly clock: Pick<Clock, 'now' | 'origin'>;
}

/**
 * Keeps the deadlines of one timer in epoch time, and so follows the wall clock.
 *
 * @param offset How far the clock that counts is ahead of this host's.
 */
export function wallTimekeeper(timeline: Timeline, offset = () => 0): Timekeeper {
  const { clock } = timeline;
  const now = () => clock.wall() + offset();
  const setBack = new SetBackWatch(clock.wall());
  let owner: Timer | undefined;
  let deadline = Infinity;

  const wait = () => wallTimer.waitUntil(deadline - offset());
  const wallTimer = new WallTimer(timeline, { unsubscribe: () => owner?.abandon() }, (wall) => {
    if (setBack.isCorrection(wall)) owner?.setBack?.();

    const time = now();
    if (time >= deadline) owner?.fire(time);
    else if (owner) wait();
  });

  return {
    clock: {
      now,
      // The two clocks cannot be read at once, so the last digits of their difference are noise.
      get origin() {
        return Math.round((clock.origin + clock.now() - now()) * 100) / 100;
      },
    },
    arm(timer, due) {
      owner = timer;
      deadline = due;
      // The clock may have been corrected while nothing was armed, as during a pause.
      if (setBack.isFarBack(clock.wall())) wallTimer.waitUntil(-Infinity);
      else wait();
    },
    disarm() {
      owner = undefined;
      wallTimer.unsubscribe();
    },
  };
}
