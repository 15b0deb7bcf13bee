import { monotonic } from '../../time/clock.js';
import type { Alarm, Waker } from './alarm.js';
import { CoarseAlarm } from './coarse-alarm.js';
import { sharedCells } from './shared-cells.js';

/** The longest that I/O waits for the thread, in ms. Short sleeps also keep the core out of its deep idle states. */
const SLICE = 0.15;
/** A host timer is up to a millisecond late, and at times two. The thread takes over this long before the deadline. */
const HANDOVER = 2.5;

const SLEEP_WAKER: Waker = {
  name: 'sleep',
  // A short sleep overruns by 60 µs, and on a crowded host by up to 300. This thread has nothing better to do, so
  // lateness is dear, and the share is enough for the longest lead at 1 kHz.
  lead: { initial: 0.11, longest: 0.3, price: 8, share: 0.3 },
  alarm: (ring, keepAlive) => new SleepAlarm(ring, keepAlive),
};

let slept = 0;

/** How long these alarms have had the thread asleep, in ms. The event loop counts that time as busy. */
export function timeAsleep(): number {
  return slept;
}

/** Wakes from the thread's own sleep, where the thread may block: a page's main thread may not. */
export function sleepWaker(): Waker | undefined {
  try {
    Atomics.wait(sharedCells() as Int32Array, 0, 1, 0);
    return SLEEP_WAKER;
  } catch {
    return undefined;
  }
}

/** Puts the thread itself to sleep in slices, with a turn of the loop between them. */
export class SleepAlarm implements Alarm {
  readonly #ring: () => void;
  readonly #coarse: Alarm;
  #deadline = Infinity;

  constructor(ring: () => void, keepAlive: boolean) {
    this.#ring = ring;
    this.#coarse = new CoarseAlarm(() => this.#sleep(), keepAlive);
  }

  set(deadline: number): void {
    this.#deadline = deadline;
    this.#coarse.set(deadline - HANDOVER);
  }

  #sleep(): void {
    const start = monotonic();
    const left = this.#deadline - start;
    const mustSleep = left > 0 && left <= HANDOVER;
    if (mustSleep) Atomics.wait(sharedCells() as Int32Array, 0, 0, Math.min(left, SLICE));

    const now = monotonic();
    if (mustSleep) slept += now - start;
    if (now < this.#deadline) {
      this.set(this.#deadline);
    } else {
      this.#deadline = Infinity;
      this.#ring();
    }
  }
}
