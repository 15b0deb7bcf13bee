import { monotonic } from '../../time/clock.js';
import type { Alarm } from './alarm.js';
import { CoarseAlarm } from './coarse-alarm.js';
import { Lead, type LeadPolicy } from './lead.js';
import { spinUntil } from './spin.js';
import { SpinBudget } from './spin-budget.js';

/** Until this long before a deadline, in ms, the host's timer does the waiting. A helper starts well within it. */
const HORIZON = 250;
/** Within this of a deadline, in ms, a crowd of timers shares one wake-up by the host's timer. */
const CROWD_REACH = 1;
/** After a sleep this long, in ms, the first run of any code is about ten times slower than the second. */
const COLD_AFTER = 2;
/** The time that a rehearsal may take, in ms. */
const REHEARSAL = 0.02;

/**
 * Has a waker (an alarm that is finer than the host's timer, but still tens of microseconds late) wake the thread a
 * learned lead before the deadline, and spins through the rest.
 *
 *     ── host timer ──┤── waker ──┤ spin ┤ ring
 *                 horizon       lead   deadline
 */
export class PreciseAlarm implements Alarm {
  readonly #rehearse: () => void;
  readonly #ring: () => number;
  readonly #coarse: Alarm;
  readonly #waker: Alarm;
  readonly #lead: Lead;
  readonly #policy: LeadPolicy;
  readonly #budget = new SpinBudget();
  #deadline = Infinity;
  #lastDeadline = -Infinity;
  /** The length of the wait that will end in a spin, or 0 if this one will not. */
  #sleep = 0;

  constructor(
    ring: () => number,
    rehearse: () => void,
    keepAlive: boolean,
    createWaker: (wake: () => void) => Alarm,
    policy: LeadPolicy,
  ) {
    this.#rehearse = rehearse;
    const wake = () => this.#wake();
    this.#ring = ring;
    this.#coarse = new CoarseAlarm(wake, keepAlive);
    this.#waker = createWaker(wake);
    this.#lead = new Lead(policy);
    this.#policy = policy;
  }

  prepare(wait: number): void {
    if (wait > 0 && wait <= HORIZON) this.#waker.prepare?.(wait);
  }

  set(deadline: number): void {
    if (deadline === this.#deadline) return;
    this.#deadline = deadline;
    this.#sleep = 0;
    const now = monotonic();
    const left = deadline - now;
    if (left > HORIZON) {
      // Half way in, so that a host timer that rings a little early does not land outside again.
      this.#useHostTimer(deadline - HORIZON / 2);
    } else if (left <= 0 || (this.#budget.crowded && left < CROWD_REACH)) {
      this.#useHostTimer(deadline);
    } else {
      this.#useWaker(deadline, now);
    }
  }

  #useHostTimer(at: number): void {
    this.#waker.set(Infinity);
    this.#coarse.set(at);
  }

  #useWaker(deadline: number, now: number): void {
    this.prepare(deadline - now);
    if (this.#budget.allowsSpin(now)) this.#sleep = deadline - now;
    const at = this.#sleep > 0 ? deadline - this.#lead.before(this.#sleep) : deadline;
    if (at <= now) {
      this.#useHostTimer(at);
    } else {
      this.#coarse.set(Infinity);
      this.#waker.set(at, deadline > this.#lastDeadline ? at + deadline - this.#lastDeadline : Infinity);
    }
  }

  #wake(): void {
    const deadline = this.#deadline;
    const now = monotonic();
    const left = deadline - now;
    this.#deadline = Infinity;
    if (left > (this.#sleep > 0 ? this.#policy.longest : 0)) {
      this.set(deadline);
      return;
    }
    // The bookkeeping comes first, in time that would be spun away in any case.
    if (this.#sleep > 0) this.#lead.learn(this.#sleep, left);
    if (left > 0) this.#budget.spend(now, left, this.#policy.share);
    this.#lastDeadline = deadline;
    if (this.#sleep > COLD_AFTER && left > REHEARSAL) this.#rehearse();
    spinUntil(deadline);
    this.#budget.count(now, this.#ring());
  }
}
