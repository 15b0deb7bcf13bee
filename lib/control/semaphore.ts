import { type Link, WaitingList } from './waiting-list.js';

/** Someone who needs a place before starting work. */
export interface Claimant {
  /** The claimant has waited, and now holds a place. */
  admit(): void;
}

/** A fixed number of places, handed out first come, first served. Every step is O(1). */
export class Semaphore {
  readonly #holders = new Set<Claimant>();
  readonly #waiters = new Map<Claimant, Link<Claimant>>();
  readonly #line = new WaitingList<Claimant>();
  #admitting = false;

  /** `permit` is asked for each claimant that is next for a free place. After a no, call `admitWaiters` when it may say yes. */
  constructor(
    readonly concurrency: number,
    private readonly permit: (claimant: Claimant) => boolean = () => true,
  ) {}

  get active(): number {
    return this.#holders.size;
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  /** Takes a place and returns true, or joins the line. */
  claim(claimant: Claimant): boolean {
    if (this.#holders.size < this.concurrency && this.#waiters.size === 0 && this.permit(claimant)) {
      this.#holders.add(claimant);
      return true;
    }
    this.#waiters.set(claimant, this.#line.join(claimant));
    return false;
  }

  /** Gives up a place, or a place in the line. Does nothing for a claimant with neither. */
  leave(claimant: Claimant): void {
    const waiter = this.#waiters.get(claimant);
    if (waiter) {
      this.#line.leave(waiter);
      this.#waiters.delete(claimant);
    } else if (this.#holders.delete(claimant)) {
      this.admitWaiters();
    }
  }

  /** A loop, since on a closed scheduler each claimant leaves as soon as it is let in, and lets in the next. */
  admitWaiters(): void {
    if (this.#admitting) return;

    this.#admitting = true;
    while (this.#holders.size < this.concurrency && this.#waiters.size > 0) {
      const next = this.#line.first as Claimant;
      if (!this.permit(next)) break;

      this.leave(next);
      this.#holders.add(next);
      next.admit();
    }
    this.#admitting = false;
  }
}
