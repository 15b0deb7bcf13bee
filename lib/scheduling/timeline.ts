import type { Unsubscribable } from 'rxjs';
import type { Clock } from '../time/clock.js';
import { Entry } from './heap.js';

/** Work that waits for a deadline. Its owner arms the same timer again and again, so a tick allocates none. */
export abstract class Timer extends Entry {
  /** Runs at or after the deadline, never inside `arm`. */
  abstract fire(now: number): void;

  /** Goes through the motions of `fire` just ahead of it. After a long sleep, that code has left the core's caches. */
  rehearse(): void {}

  /** The timeline has closed, so this timer will never fire: the time to release what depends on it. */
  abandon(): void {}

  /** Whether the deadline stands for a wall-clock instant, and so needs a new look when that clock changes. */
  get followsWall(): boolean {
    return false;
  }
}

export class CallbackTimer extends Timer {
  constructor(
    readonly fire: (now: number) => void,
    private readonly owner?: Unsubscribable,
  ) {
    super();
  }

  override abandon(): void {
    this.owner?.unsubscribe();
  }
}

/** What every source in the library sees of a scheduler: a clock, and timers on that clock. */
export interface Timeline {
  readonly clock: Clock;
  /** Sets or moves the timer's deadline, on `clock.now()`. `Infinity` is never. */
  arm(timer: Timer, due: number): void;
  disarm(timer: Timer): void;
  /** Call before reading the start of a short wait, so that starting a helper thread does not eat into it. */
  prepare?(wait: number): void;
  /** Whether a timer that delivers a batch should leave the rest for later. By default, after one time slice. */
  mustYield?(): boolean;
  /** Whether the timeline was paused or closed by the work that it is running. */
  halted?(): boolean;
}

/** The key under which the library's own schedulers hand out their timeline. */
export const TIMELINE: unique symbol = Symbol.for('tickwork.timeline.1');

/** Runs `work` once, `delay` from now. Returns a function that cancels it. */
export function runAfter(timeline: Timeline, delay: number, work: () => void): () => void {
  const timer = new CallbackTimer(work);
  timeline.arm(timer, timeline.clock.now() + delay);
  return () => timeline.disarm(timer);
}
