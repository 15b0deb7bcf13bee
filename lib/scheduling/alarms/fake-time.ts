import { type Clock, WALL_RECHECK } from '../../time/clock.js';
import type { SinonClock } from '../../time/host.js';
import type { Alarm } from './alarm.js';
import { hostSetTimeout, LONGEST_TIMEOUT } from './coarse-alarm.js';

/** Work that keeps rescheduling itself with no delay moves on to the next fake millisecond after this many rounds. */
const MOST_ROUNDS = 10_000;

/** Identifies the fake timers that are installed now, if any: Sinon's (as in Vitest and Jest), or `node:test`'s. */
export function installedFakeTimers(): object | undefined {
  if (setTimeout === hostSetTimeout) return undefined;
  return Object(setTimeout).clock ?? (Object(Date).isMock ? Date : undefined);
}

/**
 * The clock and alarm of a test runner's fake timers. Those count whole milliseconds, so each ring steps through
 * the deadlines that it covers, and a 250 µs period still ticks four times in each.
 */
export class FakeTime implements Clock, Alarm {
  readonly origin: number;
  readonly recheck = WALL_RECHECK;
  readonly #readWall: () => number;
  readonly #read: () => number;
  readonly #setTimeout = setTimeout.bind(globalThis);
  readonly #clearTimeout = clearTimeout.bind(globalThis);
  #timeout: ReturnType<typeof setTimeout> | undefined;
  #deadline = Infinity;
  /** The deadline being stepped through, while ringing. */
  #step: number | undefined;
  ring: (() => unknown) | undefined;

  constructor(fake: object) {
    const sinon = fake as SinonClock;
    this.#readWall = typeof fake === 'function' ? Date.now.bind(fake) : () => sinon.now;
    this.#read = sinon.performance?.now ?? this.#readWall;
    this.origin = this.#readWall() - this.#read();
  }

  now(): number {
    return this.#step ?? this.#read();
  }

  wall(): number {
    return this.#readWall() - (this.#read() - this.now());
  }

  set(deadline: number): void {
    this.#deadline = deadline;
    if (this.#step !== undefined) return;
    // Always a new timeout, since a test may have cleared all timers behind this alarm's back.
    if (this.#timeout !== undefined) this.#clearTimeout(this.#timeout);
    const delay = Math.min(Math.max(0, Math.ceil(deadline - this.#read())), LONGEST_TIMEOUT);
    this.#timeout = deadline === Infinity ? undefined : this.#setTimeout(() => this.#wake(), delay);
  }

  #wake(): void {
    this.#timeout = undefined;
    let step = -Infinity;
    for (let rounds = 0; this.#deadline <= this.#read() && rounds < MOST_ROUNDS; rounds++) {
      if (this.#deadline > step) [step, rounds] = [this.#deadline, 0];
      this.#step = step;
      this.ring?.();
    }
    this.#step = undefined;
    this.set(this.#deadline);
  }
}
