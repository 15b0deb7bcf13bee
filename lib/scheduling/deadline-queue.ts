import { Heap, HeapItem } from './heap.js';

/** The items of one millisecond, in no order. */
class Bucket<T> extends HeapItem {
  readonly items: T[] = [];
}

/** A heap this small stays in the core's cache, and most programs never have more timers. */
const HEAP_SIZE = 32;

/**
 * Orders items by deadline. Equal deadlines leave in the order in which they came.
 *
 * In a large heap every step misses the cache. So all but a few items wait unsorted, in a bucket for their
 * millisecond, and enter the heap when that comes first.
 */
export class DeadlineQueue<T extends HeapItem> {
  readonly #heap = new Heap<T>();
  readonly #buckets = new Map<number, Bucket<T>>();
  readonly #bucketOrder = new Heap<Bucket<T>>();
  /** How many items have ever been added: the ticket that the next one gets. */
  issued = 0;

  get first(): T | undefined {
    return this.#heap.items[0];
  }

  /** `Infinity` when the queue is empty. */
  get firstDue(): number {
    return this.#heap.firstDue;
  }

  /** A copy, in no order. */
  get items(): T[] {
    return [this.#heap, ...this.#bucketOrder.items].flatMap(({ items }) => items);
  }

  /** Adds the item, or moves it if it is already here. */
  add(item: T, due: number): void {
    this.remove(item);
    item.deadline = due;
    item.ticket = this.issued++;
    const ms = Math.floor(due);
    if (this.#heap.items.length < HEAP_SIZE || ms <= this.firstDue) {
      this.#heap.add(item);
      return;
    }
    let bucket = this.#buckets.get(ms);
    if (!bucket) {
      bucket = new Bucket();
      bucket.deadline = ms;
      this.#buckets.set(ms, bucket);
      this.#bucketOrder.add(bucket);
    }
    item.place = bucket;
    item.slot = bucket.items.push(item) - 1;
  }

  remove(item: T): void {
    const { place } = item;
    if (typeof place === 'number') {
      this.#heap.remove(item);
      while (this.#buckets.size > 0 && this.#bucketOrder.firstDue <= this.firstDue) {
        this.#open(this.#bucketOrder.items[0] as Bucket<T>);
      }
    } else if (place) {
      const { items } = place as Bucket<T>;
      const last = items.pop() as T;
      last.slot = item.slot;
      if (last !== item) items[item.slot] = last;
      if (items.length === 0) this.#open(place as Bucket<T>);
    }
    item.place = undefined;
  }

  #open(bucket: Bucket<T>): void {
    this.#buckets.delete(bucket.deadline);
    this.#bucketOrder.remove(bucket);
    // Two passes: in the first the core fetches the items from memory side by side, which saves a tenth of a tick.
    for (const item of bucket.items) item.place = undefined;
    for (const item of bucket.items) this.#heap.add(item);
  }
}
