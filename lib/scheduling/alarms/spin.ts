import { monotonic } from '../../time/clock.js';

/** Far more readings than the longest spin takes: reaching it means that the clock stands still. */
const MOST_READINGS = 200_000;
/** About a microsecond before the loop is compiled, and a thirtieth of that afterwards. */
const FIRST_PAUSE = 100;

/**
 * Holds the thread until the deadline. Each reading of the clock allocates, and a collection costs a tick more than
 * all else. So it pauses between readings, in an empty loop that it times as it goes, for a third of what is left.
 */
export function spinUntil(deadline: number): void {
  let steps = FIRST_PAUSE;
  let left = deadline - monotonic();
  for (let readings = 0; left > 0 && readings < MOST_READINGS; readings++) {
    for (let step = 0; step < steps; step++);
    const before = left;
    left = deadline - monotonic();
    // A clock that is too coarse to time the pause gives no reason to change it.
    if (left < before) steps = Math.ceil(steps * Math.min(4, left / 3 / (before - left)));
  }
}
