/** Anything that can remember its place in the queue, which makes removal O(log n). */
export interface Placed {
  place: unknown;
}

/** Four children's keys fill one cache line, and the heap is half as deep as a binary one. */
const ARITY = 4;
const INITIAL_KEYS = 32;

/** A min-heap by deadline. Equal deadlines leave in the order in which they came. */
export class DeadlineQueue<T extends Placed> {
  readonly #items: T[] = [];
  /** A deadline and a ticket for each item, apart from the items so that comparing follows no pointer. */
  #keys = new Float64Array(INITIAL_KEYS);
  /** How many items have ever been added: the ticket that the next one gets. */
  issued = 0;

  get items(): readonly T[] {
    return this.#items;
  }

  /** `Infinity` when the queue is empty. */
  get firstDue(): number {
    return this.#items.length === 0 ? Infinity : this.#key(0);
  }

  get firstTicket(): number {
    return this.#key(1);
  }

  /** Adds the item, or moves it if it is already here. */
  add(item: T, due: number): void {
    this.remove(item);
    const place = this.#items.push(item) - 1;
    if (place * 2 === this.#keys.length) this.#resize(place * 4);
    this.#settle(item, due, this.issued++, place);
  }

  remove(item: T): void {
    const place = item.place as number | undefined;
    if (place === undefined) return;
    item.place = undefined;
    const last = this.#items.pop() as T;
    const size = this.#items.length;
    if (last !== item) this.#settle(last, this.#key(size * 2), this.#key(size * 2 + 1), place);
    if (this.#keys.length > INITIAL_KEYS && size * 8 < this.#keys.length) this.#resize(this.#keys.length / 2);
  }

  /** Moves the hole at `place` up or down to where this key belongs, and puts the item in it. */
  #settle(item: T, due: number, ticket: number, place: number): void {
    const size = this.#items.length;
    while (place > 0) {
      const parent = (place - 1) >> 2;
      if (this.#precedes(parent, due, ticket)) break;
      this.#move(parent, place);
      place = parent;
    }
    for (let first = place * ARITY + 1; first < size; first = place * ARITY + 1) {
      let least = first;
      for (let child = first + 1; child < first + ARITY && child < size; child++) {
        if (this.#precedes(child, this.#key(least * 2), this.#key(least * 2 + 1))) least = child;
      }
      if (!this.#precedes(least, due, ticket)) break;
      this.#move(least, place);
      place = least;
    }
    this.#put(item, due, ticket, place);
  }

  #precedes(place: number, due: number, ticket: number): boolean {
    const own = this.#key(place * 2);
    return own < due || (own === due && this.#key(place * 2 + 1) < ticket);
  }

  #move(from: number, to: number): void {
    this.#put(this.#items[from] as T, this.#key(from * 2), this.#key(from * 2 + 1), to);
  }

  #put(item: T, due: number, ticket: number, place: number): void {
    this.#items[place] = item;
    this.#keys[place * 2] = due;
    this.#keys[place * 2 + 1] = ticket;
    item.place = place;
  }

  #key(index: number): number {
    return this.#keys[index] as number;
  }

  #resize(length: number): void {
    const keys = new Float64Array(length);
    keys.set(this.#keys.subarray(0, length));
    this.#keys = keys;
  }
}
