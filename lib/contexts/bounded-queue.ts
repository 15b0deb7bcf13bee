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

/** One long array would be copied each time it grew, and would hold up every collection while it was young. */
const SEGMENT = 1024;

interface Segment<T> {
  readonly values: (T | undefined)[];
  next?: Segment<T>;
}

/** Values in order, up to a capacity, with a count of those that had to go. */
export class BoundedQueue<T> {
  readonly capacity: number;
  readonly #overflow: Overflow;
  #first: Segment<T> = { values: [] };
  #last = this.#first;
  /** How many values of the first segment have been taken. */
  #taken = 0;
  size = 0;
  dropped = 0;

  constructor({ capacity = DEFAULT_CAPACITY, overflow = 'error' }: QueueOptions) {
    this.capacity = overflow === 'latest' ? 1 : capacity;
    this.#overflow = overflow;
  }

  /** Whether `push` would return false. */
  get isRefusing(): boolean {
    return this.size >= this.capacity && this.#overflow === 'error';
  }

  /** Returns false if the queue is full and its policy is `'error'`. */
  push(value: T): boolean {
    if (this.size >= this.capacity) {
      if (this.#overflow === 'error') return false;
      this.dropped++;
      if (this.#overflow === 'drop-newest') return true;
      this.shift();
    }
    if (this.#last.values.length === SEGMENT) this.#last = this.#last.next = { values: [] };
    this.#last.values.push(value);
    this.size++;
    return true;
  }

  /** The queue must not be empty. */
  shift(): T {
    const { values, next } = this.#first;
    const value = values[this.#taken] as T;
    values[this.#taken++] = undefined;
    if (--this.size === 0) this.clear();
    else if (this.#taken === SEGMENT) [this.#first, this.#taken] = [next as Segment<T>, 0];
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
    this.#first = this.#last = { values: [] };
    this.size = this.#taken = 0;
  }
}

/**
 * Whether to read the clock at this value of a batch. A reading costs more than a quick value does, so once a batch
 * has shown its values to be quick, by not running out of time, only every eighth gets one.
 */
export function isTimeToLook(count: number): boolean {
  return count < 64 || count % 8 === 0;
}
