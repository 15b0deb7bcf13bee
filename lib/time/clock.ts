import { snap } from './grid.js';
import { timing } from './host.js';

/** Reads time, in milliseconds. */
export interface Clock {
  /** The epoch time at which `now()` was 0. Deadlines leave it out, since it would use up most of their digits. */
  readonly origin: number;
  /** The longest that a wait for a wall-clock instant may go without a look at `wall()`. */
  readonly recheck: number;
  /** Time since `origin`. Never goes back. */
  now(): number;
  /** Epoch time as the calendar has it. Jumps when it is set, and when the host sleeps. */
  wall(): number;
}

/** Hosts do not announce a change of the wall clock. This keeps the promised 5 s even if a wake-up is late. */
export const WALL_RECHECK = 4000;

const readHostClock = timing.now.bind(timing);

/** The host's monotonic clock, which all real alarms share. It is rounded as deadlines are, so "now" is always due. */
export function monotonic(): number {
  return snap(readHostClock());
}

let wallOffset = timing.timeOrigin;

export const hostClock: Clock = {
  origin: timing.timeOrigin,
  recheck: WALL_RECHECK,
  now: monotonic,
  wall() {
    // Date.now() has whole milliseconds. The monotonic clock supplies the fraction for as long as the two agree.
    const before = Date.now();
    const now = monotonic();
    if (now + wallOffset < before || now + wallOffset >= Date.now() + 1) wallOffset = before - now;
    return now + wallOffset;
  },
};
