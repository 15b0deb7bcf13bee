import type { Observer, Subscriber, Subscription, Unsubscribable } from 'rxjs';
import type { Clock } from '../time/clock.js';
import { type AsyncContext, captureContext } from './async-context.js';
import { HeapItem } from './heap.js';

/** Work that waits for a deadline. Its owner arms the same timer again and again, so a tick allocates none. */
export abstract class Timer extends HeapItem {
  /** Whether the deadline stands for a wall-clock instant, and so needs a new look when that clock changes. */
  declare readonly followsWall?: boolean | undefined;
  /** Whether it fails work that has not ended. What fell due before it then runs first, promise jobs and all. */
  declare readonly isTimeout?: boolean | undefined;

  /** Every timeline fires a timer inside its context, which by default is that of whoever made it. */
  constructor(readonly context: AsyncContext = captureContext()) {
    super();
  }

  /** Runs at or after the deadline, never inside `arm`. */
  abstract fire(now: number): void;

  /** The timeline has closed, so this timer will never fire: the time to release what depends on it. */
  abandon(): void {}

  /** The wall clock that it waits on was set so far back that its deadline no longer holds. */
  setBack?(): void;
}

export class CallbackTimer extends Timer {
  readonly #owner: Unsubscribable | undefined;

  constructor(
    readonly fire: (now: number) => void,
    owner?: Unsubscribable,
    override readonly isTimeout = false,
  ) {
    super();
    this.#owner = owner;
  }

  override abandon(): void {
    this.#owner?.unsubscribe();
  }
}

/** How long, in ms, due work may hold the thread before I/O gets a turn. A turn costs about 0.2% of this. */
export const TIME_SLICE = 1;

/** What every source in the library sees of a scheduler: a clock, and timers on that clock. */
export interface Timeline {
  readonly clock: Clock;
  /** Sets or moves the timer's deadline, on `clock.now()`. `Infinity` is never. */
  arm(timer: Timer, due: number): void;
  disarm(timer: Timer): void;
  /** Call before reading the start of a short wait, so that starting a waker does not eat into it. */
  prepare(wait: number): void;
  /** Whether a timer that has been delivering a batch since this time should leave the rest for later. */
  mustYield(since: number): boolean;
  /** Whether the timeline was paused or closed by the work that it is running. */
  halted(): boolean;
  /** Calls `listener` when the timeline has closed, which may be at once. Returns a function that stops listening. */
  onClose(listener: () => void): () => void;
  /** A subscriber that may be called from anywhere, and calls this one only where the timeline allows work to run. */
  confine<T>(subscriber: Subscriber<T>): Observer<T> & Subscription;
}

const nothing = () => {};

/** A timeline that never pauses or closes, and has no inside to be kept to: any but a dispatcher's. */
export abstract class EndlessTimeline implements Timeline {
  constructor(readonly clock: Clock) {}

  abstract arm(timer: Timer, due: number): void;
  abstract disarm(timer: Timer): void;

  prepare(_wait: number): void {}

  mustYield(since: number): boolean {
    return this.clock.now() - since >= TIME_SLICE;
  }

  halted(): boolean {
    return false;
  }

  onClose(): () => void {
    return nothing;
  }

  confine<T>(subscriber: Subscriber<T>): Subscriber<T> {
    return subscriber;
  }
}

/** The key under which the library's own schedulers hand out their timeline. Its number is the interface's. */
export const TIMELINE: unique symbol = Symbol.for('tickwork.timeline.2');

/**
 * Runs `work` once, `delay` from now, or `instead` if the timeline closes first, which may be at once.
 * Returns a function that cancels both.
 */
export function runAfter(
  timeline: Timeline,
  delay: number,
  work: () => void,
  instead?: () => void,
  isTimeout = false,
): () => void {
  const timer = new CallbackTimer(work, instead && { unsubscribe: instead }, isTimeout);
  timeline.arm(timer, timeline.clock.now() + delay);
  return () => timeline.disarm(timer);
}
