/** Someone who needs a place before starting work. */
export interface Claimant {
  /** The claimant has waited, and now holds a place. Must not start work inline. */
  admit(): void;
}

interface Waiter {
  readonly claimant: Claimant;
  previous: Waiter;
  next: Waiter;
}

/** A fixed number of places, handed out first come, first served. Every step is O(1). */
export class Places {
  readonly #holders = new Set<Claimant>();
  readonly #waiters = new Map<Claimant, Waiter>();
  /** Both ends of the line, which is a ring. Taking the first key of a map again and again would be quadratic. */
  readonly #ends = {} as Waiter;

  constructor(readonly concurrency: number) {
    this.#ends.previous = this.#ends.next = this.#ends;
  }

  get active(): number {
    return this.#holders.size;
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  /** Takes a place and returns true, or joins the line. */
  claim(claimant: Claimant): boolean {
    if (this.#holders.size < this.concurrency) {
      this.#holders.add(claimant);
      return true;
    }
    const waiter = { claimant, previous: this.#ends.previous, next: this.#ends };
    waiter.previous.next = this.#ends.previous = waiter;
    this.#waiters.set(claimant, waiter);
    return false;
  }

  /** Gives up a place, or a place in the line. Does nothing for a claimant with neither. */
  leave(claimant: Claimant): void {
    const waiter = this.#waiters.get(claimant);
    if (waiter) {
      waiter.previous.next = waiter.next;
      waiter.next.previous = waiter.previous;
      this.#waiters.delete(claimant);
    } else if (this.#holders.delete(claimant) && this.#waiters.size > 0) {
      const next = this.#ends.next.claimant;
      this.leave(next);
      this.#holders.add(next);
      next.admit();
    }
  }
}
