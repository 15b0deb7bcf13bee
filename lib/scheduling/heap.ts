/** Something that waits for a deadline. It carries the queue's notes on it, so waiting allocates nothing. */
export class HeapItem {
  /** Where it waits, in terms of whatever holds it, or `undefined` while it does not. */
  place: unknown;
  deadline = 0;
  /** Orders equal deadlines. */
  ticket = 0;
  /** Its index in its bucket, while it is in one. */
  slot = 0;
}

/** A binary min-heap. */
export class Heap<T extends HeapItem> {
  readonly items: T[] = [];

  /** `Infinity` when the heap is empty. */
  get firstDue(): number {
    return this.items[0]?.deadline ?? Infinity;
  }

  add(item: T): void {
    this.#settle(item, this.items.push(item) - 1);
  }

  remove(item: T): void {
    const last = this.items.pop() as T;
    if (last !== item) this.#settle(last, item.place as number);
  }

  /** Moves the hole at `place` up or down to where the item belongs, and puts the item in it. */
  #settle(item: T, place: number): void {
    const { items } = this;
    for (let next = (place - 1) >> 1; place > 0 && precedes(item, items[next] as T); next = (place - 1) >> 1) {
      this.#put(items[next] as T, place);
      place = next;
    }
    for (let next = place * 2 + 1; next < items.length; next = place * 2 + 1) {
      if (next + 1 < items.length && precedes(items[next + 1] as T, items[next] as T)) next++;
      if (precedes(item, items[next] as T)) break;
      this.#put(items[next] as T, place);
      place = next;
    }
    this.#put(item, place);
  }

  #put(item: T, place: number): void {
    this.items[place] = item;
    item.place = place;
  }
}

function precedes(a: HeapItem, b: HeapItem): boolean {
  return a.deadline < b.deadline || (a.deadline === b.deadline && a.ticket < b.ticket);
}
