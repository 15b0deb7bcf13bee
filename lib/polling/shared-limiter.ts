import { type Claimant, Semaphore } from '../control/semaphore.js';
import { type Rate, StartBudget } from '../control/start-budget.js';
import type { Straggler } from '../control/straggler.js';
import { detached } from '../scheduling/async-context.js';
import { runAfter, type Timeline } from '../scheduling/timeline.js';
import type { Clock } from '../time/clock.js';
import { snap } from '../time/grid.js';

/**
 * One line for a place and for the budget to start. A claimant calls `claim` until that returns true, trying again
 * whenever it is admitted. It then calls `start` at once, and in the end `leave`.
 */
export class SharedLimiter {
  readonly #places: Semaphore;
  readonly #findTimeline: () => Timeline;
  #budget: StartBudget;
  /** The clock that the budget's times are on. */
  #clock: Clock | undefined;
  /** Claimants that have a place and have not started. Each has a start set aside for it. */
  readonly #admitted = new Set<Claimant>();
  /** Those of them that a hold-off has stopped since. */
  readonly #stopped = new Set<Claimant>();
  /** Aborted work whose owner has gone, and which keeps its place. While anybody waits, so does the limiter for it. */
  readonly #stragglers = new Map<Straggler, (() => void) | undefined>();
  #isAwaitingStragglers = false;
  #wakeAt = Infinity;
  #cancelWake: (() => void) | undefined;

  constructor(concurrency: number, rate: Rate | undefined, findTimeline: () => Timeline) {
    this.#places = new Semaphore(concurrency, (claimant) => this.#permit(claimant));
    this.#budget = new StartBudget(rate);
    this.#findTimeline = findTimeline;
  }

  get concurrency(): number {
    return this.#places.concurrency;
  }

  get active(): number {
    return this.#places.active - this.#stopped.size - this.#stragglers.size;
  }

  get waiting(): number {
    return this.#places.waiting + this.#stopped.size;
  }

  claim(claimant: Claimant): boolean {
    const hasPlace = this.#admitted.has(claimant) || this.#places.claim(claimant);
    const isHeld = hasPlace && this.#isHeld();
    if (isHeld) this.#stopped.add(claimant);

    this.#plan();
    return hasPlace && !isHeld;
  }

  /** `start` must not throw. */
  start(claimant: Claimant, start: () => void): void {
    this.#admitted.delete(claimant);
    this.#budget.spend(this.#now, start);
    this.#plan();
  }

  /** With a straggler, the place is given up only when that ends. */
  leave(claimant: Claimant, straggler?: Straggler): void {
    this.#admitted.delete(claimant);
    this.#stopped.delete(claimant);

    if (straggler && !straggler.isOver) this.#linger(claimant, straggler);
    else this.#places.leave(claimant);
    this.#plan();
  }

  /** Nothing starts for this many ms. */
  holdFor(wait: number): void {
    const until = snap(this.#now() + wait);
    this.#budget.heldUntil = Math.max(this.#budget.heldUntil, until);
    this.#plan();
  }

  /** A limiter with a rate stands for one server, so what that asks of one poller holds for all. */
  shareHoldOff(wait: number): void {
    if (this.#budget.rate) this.holdFor(wait);
  }

  readonly #now = (): number => {
    const { clock } = this.#findTimeline();
    if (clock !== this.#clock) {
      // A test has brought its own clock, on which the old times mean nothing.
      this.#clock = clock;
      this.#budget = new StartBudget(this.#budget.rate);
      this.#wakeAt = Number.NaN;
    }
    return clock.now();
  };

  #isHeld(): boolean {
    return this.#budget.heldUntil > -Infinity && this.#now() < this.#budget.heldUntil;
  }

  #permit(claimant: Claimant): boolean {
    const now = this.#now();
    const isOpen = this.#stopped.size === 0 && this.#budget.opensAt(now, this.#admitted.size) <= now;
    if (isOpen) this.#admitted.add(claimant);
    return isOpen;
  }

  #linger(claimant: Claimant, straggler: Straggler): void {
    this.#stragglers.set(straggler, this.#isAwaitingStragglers ? awaitEnd(straggler) : undefined);
    const leave = () => {
      this.#stragglers.delete(straggler);
      this.leave(claimant);
    };

    if (straggler.isOver) leave();
    else straggler.onEnd(leave);
  }

  /** Sets the timers that those who wait depend on, and no others. */
  #plan(): void {
    this.#planWake();

    const isAwaiting = this.#places.waiting > 0;
    if (isAwaiting === this.#isAwaitingStragglers) return;

    this.#isAwaitingStragglers = isAwaiting;
    for (const [straggler, stopWaiting] of this.#stragglers) {
      stopWaiting?.();
      const wait = isAwaiting ? awaitEnd(straggler) : undefined;
      if (!straggler.isOver) this.#stragglers.set(straggler, wait);
    }
  }

  #planWake(): void {
    const hasFreePlace = this.#places.active < this.concurrency;
    const needsTime = this.#stopped.size > 0 || (this.#places.waiting > 0 && hasFreePlace);
    const now = needsTime ? this.#now() : 0;
    let at = Infinity;
    if (this.#stopped.size > 0) at = this.#budget.heldUntil;
    else if (needsTime) at = this.#budget.opensAt(now, this.#admitted.size);

    const isOnItsWay = at <= now && this.#wakeAt <= now;
    if (at === this.#wakeAt || isOnItsWay) return;

    this.#cancelWake?.();
    this.#wakeAt = at;
    const wake = () => runAfter(this.#findTimeline(), Math.max(0, at - this.#now()), this.#wake);
    this.#cancelWake = at === Infinity ? undefined : detached(wake);
  }

  readonly #wake = (): void => {
    this.#wakeAt = Infinity;

    if (!this.#isHeld()) {
      const stopped = [...this.#stopped];
      this.#stopped.clear();
      for (const claimant of stopped) if (this.#admitted.has(claimant)) claimant.admit();
      this.#places.admitWaiters();
    }
    this.#plan();
  };
}

function awaitEnd(straggler: Straggler): () => void {
  return detached(() => straggler.wait(() => {}));
}
