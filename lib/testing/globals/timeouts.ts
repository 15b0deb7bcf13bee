import { LONGEST_TIMEOUT } from '../../scheduling/alarms/coarse-alarm.js';
import type { Timeline } from '../../scheduling/timeline.js';
import { NamedTimer } from '../named-timer.js';

export type TimeoutKind = 'setTimeout' | 'setInterval' | 'setImmediate';

/** Far above the host's own ids, so that the two are never confused. */
let lastId = 2 ** 30;

/** What `setTimeout` and its like return in a test. It has the methods of Node's handles. */
export class Timeout {
  readonly id = ++lastId;
  readonly timer: NamedTimer;
  readonly #timeouts: Timeouts;
  readonly #delay: number;
  readonly #repeats: boolean;
  #hasRef = true;
  #isClosed = false;

  constructor(timeouts: Timeouts, kind: TimeoutKind, work: () => void, delay: number, what: string) {
    this.#timeouts = timeouts;
    this.#repeats = kind === 'setInterval';
    // As on the hosts, a wait too long for 32 bits is none. An interval of 0 would stop time.
    const wait = delay > 0 && delay <= LONGEST_TIMEOUT ? delay : 0;
    this.#delay = this.#repeats && wait === 0 ? 1 : wait;

    this.timer = new NamedTimer(what, () => {
      if (this.#repeats) this.refresh();
      else timeouts.pending.delete(this.id);
      work.call(this);
    });
    this.refresh();
  }

  refresh(): this {
    const { timeline, pending } = this.#timeouts;
    if (this.#isClosed) return this;

    pending.set(this.id, this);
    timeline.arm(this.timer, timeline.clock.now() + this.#delay);
    return this;
  }

  close(): this {
    this.#isClosed = true;
    this.#timeouts.pending.delete(this.id);
    this.#timeouts.background.delete(this);
    this.#timeouts.timeline.disarm(this.timer);
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    this.#timeouts.background.delete(this);
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    if (this.#repeats && !this.#isClosed) this.#timeouts.background.add(this);
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    return this.id;
  }

  [Symbol.dispose ?? Symbol.for('Symbol.dispose')](): void {
    this.close();
  }
}

/** The host's timers of one test, on its timeline. */
export class Timeouts {
  readonly pending = new Map<number, Timeout>();
  /** The intervals that would go on for ever, and yet not keep a process alive. */
  readonly background = new Set<Timeout>();

  constructor(readonly timeline: Timeline) {}

  set(kind: TimeoutKind, work: () => void, delay: number, what = `A ${kind}`): Timeout {
    return new Timeout(this, kind, work, delay, what);
  }

  /** Returns whether the handle was one of ours. */
  clear(handle: unknown): boolean {
    const isId = typeof handle === 'number' || typeof handle === 'string';
    const timeout = handle instanceof Timeout ? handle : isId && this.pending.get(Number(handle));
    if (timeout) timeout.close();
    return Boolean(timeout);
  }
}
