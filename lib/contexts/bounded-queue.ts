import { aCount, aFunction, oneOf } from '../checks/arguments.js';

/**
 * What happens to a value that finds the queue full. Capacity 2, and 1 2 3 4 arrive before any is delivered:
 *
 *     'error'         1 2, then an OverflowError
 *     'drop-oldest'   3 4
 *     'drop-newest'   1 2
 *     'latest'        4       only the newest value ever waits, whatever the capacity
 */
export type Overflow = 'error' | 'drop-oldest' | 'drop-newest' | 'latest';

/** The bound on values that wait for delivery. */
export interface QueueOptions {
  /** Default 1,000,000. */
  capacity?: number | undefined;
  /** Default `'error'`. */
  overflow?: Overflow | undefined;
  /** Hears how many values were dropped since it was last called, ahead of the next values that are delivered. */
  onDrop?: ((count: number) => void) | undefined;
}

export const DEFAULT_CAPACITY = 1_000_000;

export const QUEUE_CHECKS = {
  capacity: /* @__PURE__ */ aCount(1),
  overflow: /* @__PURE__ */ oneOf('error', 'drop-oldest', 'drop-newest', 'latest'),
  onDrop: aFunction,
};

/** Values in order, up to a capacity, with a count of those that had to go. */
export class BoundedQueue<T> {
  readonly capacity: number;
  readonly #overflow: Overflow;
  /** Values are read from one array while they are added to another, so none is ever moved. */
  #front: (T | undefined)[] = [];
  #back: T[] = [];
  #read = 0;
  dropped = 0;

  constructor({ capacity = DEFAULT_CAPACITY, overflow = 'error' }: QueueOptions) {
    this.capacity = overflow === 'latest' ? 1 : capacity;
    this.#overflow = overflow;
  }

  get size(): number {
    return this.#front.length - this.#read + this.#back.length;
  }

  /** Returns false if the queue is full and its policy is `'error'`. */
  push(value: T): boolean {
    if (this.size >= this.capacity) {
      if (this.#overflow === 'error') return false;
      this.dropped++;
      if (this.#overflow === 'drop-newest') return true;
      this.shift();
    }
    this.#back.push(value);
    return true;
  }

  /** The queue must not be empty. */
  shift(): T {
    if (this.#read === this.#front.length) {
      this.#front = this.#back;
      this.#back = [];
      this.#read = 0;
    }
    const value = this.#front[this.#read] as T;
    this.#front[this.#read++] = undefined;
    if (this.#read === this.#front.length) this.#front.length = this.#read = 0;
    return value;
  }

  /** The number dropped since the last call. */
  takeDropped(): number {
    const { dropped } = this;
    this.dropped = 0;
    return dropped;
  }

  /** Drops all that waits. */
  clear(): void {
    this.dropped += this.size;
    this.#front = [];
    this.#back = [];
    this.#read = 0;
  }
}
