import { monotonic } from '../../time/clock.js';
import type { Alarm, NearnessListener, Waker } from './alarm.js';
import { CoarseAlarm, LONGEST_TIMEOUT } from './coarse-alarm.js';
import { Lead, type LeadPolicy } from './lead.js';
import { spinUntil } from './spin.js';
import { SpinBudget } from './spin-budget.js';

/** Until this long before a deadline, in ms, the host's timer does the waiting. Any waker starts well within it. */
const HORIZON = 250;
/** Within this of a deadline, in ms, a crowd of timers shares one wake-up by the host's timer. */
const CROWD_REACH = 1;

/**
 * Has a waker wake the thread a learned lead before the deadline, and spins through the rest.
 *
 *     ── host timer ──┤── waker ──┤ spin ┤ ring
 *                 horizon       lead   deadline
 */
export class PreciseAlarm implements Alarm {
  readonly #ring: () => number;
  readonly #hostTimer: Alarm;
  readonly #waker: Alarm;
  readonly #policy: LeadPolicy;
  readonly #lead: Lead;
  readonly #budget = new SpinBudget();
  readonly #horizon: number;
  readonly #onSet: NearnessListener | undefined;
  /** `undefined` from a wake-up until it is set again. */
  #deadline: number | undefined = Infinity;
  /** Whether the pending wake-up was asked for a lead ahead of the deadline, and so ends in a spin. */
  #endsInSpin = false;
  /** How far off the deadline was then. The longer a core has slept, the more lead it needs. */
  #sleepLength = 0;

  constructor(ring: () => number, keepAlive: boolean, waker: Waker, onSet?: NearnessListener) {
    const wake = () => this.#wake();
    this.#ring = ring;
    this.#hostTimer = new CoarseAlarm(wake, keepAlive);
    this.#waker = waker.alarm(wake, keepAlive);
    this.#policy = waker.lead;
    this.#lead = new Lead(waker.lead);
    this.#horizon = waker.takesLongWaits ? LONGEST_TIMEOUT : HORIZON;
    this.#onSet = onSet;
  }

  prepare(wait: number): void {
    if (wait > 0 && wait <= this.#horizon) this.#waker.prepare?.(wait);
  }

  set(deadline: number): void {
    if (deadline === this.#deadline) return;
    this.#deadline = deadline;
    this.#endsInSpin = false;

    const now = monotonic();
    const left = deadline - now;
    if (left > 0) this.#onSet?.(left <= this.#horizon);

    if (left > this.#horizon) {
      // Half way in, so that a host timer that rings a little early does not land outside again.
      this.#useHostTimer(deadline - HORIZON / 2);
    } else if (left <= 0 || (this.#budget.crowded && left < CROWD_REACH)) {
      this.#useHostTimer(deadline);
    } else if (!this.#budget.allowsSpin(now)) {
      this.#useWaker(deadline, now);
    } else {
      this.#endsInSpin = true;
      this.#sleepLength = left;
      this.#useWaker(deadline - this.#lead.before(left), now);
    }
  }

  #useHostTimer(at: number): void {
    this.#waker.set(Infinity);
    this.#hostTimer.set(at);
  }

  #useWaker(at: number, now: number): void {
    if (at <= now) {
      // The lead has begun already, so there is only time for one turn of the loop.
      this.#useHostTimer(at);
      return;
    }
    this.prepare(at - now);
    this.#hostTimer.set(Infinity);
    this.#waker.set(at);
  }

  #wake(): void {
    const deadline = this.#deadline ?? Infinity;
    const now = monotonic();
    const left = deadline - now;
    const longestSpin = this.#endsInSpin ? this.#policy.longest : 0;
    this.#deadline = undefined;
    if (left > longestSpin) {
      this.set(deadline);
      return;
    }
    // The bookkeeping comes first, in time that would be spun away in any case.
    if (this.#endsInSpin) this.#lead.learn(this.#sleepLength, left);
    if (left > 0) this.#budget.spend(now, left, this.#policy.share);
    spinUntil(deadline);
    this.#budget.count(now, this.#ring());
  }
}
