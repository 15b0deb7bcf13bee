import { BoundedQueue, isTimeToLook } from '../contexts/bounded-queue.js';
import { monotonic } from '../time/clock.js';
import { snapshot, transferablesOf } from './parcel.js';
import { type CallRequest, RECEIVED, type Reply, type Send } from './protocol.js';

/** A message costs about 5 µs on each side. One every this many ms keeps that small, and leaves a 4 kHz stream unbatched. */
const MESSAGE_GAP = 0.2;
/** This many values after a quiet spell go at once, since the code that emitted them may compute for long next. */
const BURST = 8;
/** Larger batches cross no faster, and would hold the receiver's loop for longer. */
const LARGEST_BATCH = 2048;

/**
 * The worker's end of one call's values. They go one by one while they are few and in batches when they are many.
 * At most `capacity` are on their way, and as many again wait here under the consumer's overflow policy.
 */
export class Outbox {
  readonly #queue: BoundedQueue<unknown>;
  readonly #batch: number;
  /** Counts of values, which wrap at 32 bits as the shared one does. */
  #sent = 0;
  #received = 0;
  /** The time up to which the allowance of messages is used. */
  #usedUntil = -Infinity;
  #flushPending = false;
  /** False after an overflow, and after the end. */
  isOpen = true;

  constructor(
    private readonly call: CallRequest,
    private readonly send: Send<Reply>,
  ) {
    this.#queue = new BoundedQueue(call);
    this.#batch = Math.min(this.#queue.capacity, LARGEST_BATCH);
  }

  /** Throws if the value cannot be cloned. */
  push(value: unknown): void {
    if (!this.isOpen) return;
    const queue = this.#queue;
    const mayPost = isTimeToLook(queue.size) && this.#usedUntil <= monotonic();
    if (mayPost && queue.size === 0 && this.#room() > 0) {
      this.#post([value]);
    } else if (!queue.push(snapshot(value))) {
      this.close();
      this.send({ tickwork: 'overflow', id: this.call.id });
    } else if (mayPost || queue.size >= this.#batch) {
      this.flush();
    } else if (!this.#flushPending) {
      this.#flushPending = true;
      void Promise.resolve().then(() => {
        this.#flushPending = false;
        this.flush();
      });
    }
  }

  acknowledge(received: number): void {
    this.#received = received;
    this.flush();
  }

  flush(room = this.#room()): void {
    const queue = this.#queue;
    for (let left = Math.min(room, queue.size); left > 0; left -= LARGEST_BATCH) {
      const values: unknown[] = [];
      for (let count = Math.min(left, LARGEST_BATCH); count > 0; count--) values.push(queue.shift());
      this.#post(values);
    }
  }

  /** Sends all that is left, and takes no more. */
  close(): void {
    this.isOpen = false;
    this.flush(Infinity);
  }

  #room(): number {
    const { shared } = this.call;
    return this.#queue.capacity - ((this.#sent - (shared ? Atomics.load(shared, RECEIVED) : this.#received)) | 0);
  }

  #post(values: unknown[]): void {
    const dropped = this.#queue.takeDropped();
    this.send({ tickwork: 'values', id: this.call.id, values, dropped }, transferablesOf(values));
    this.#sent = (this.#sent + values.length) | 0;
    this.#usedUntil = Math.min(Math.max(this.#usedUntil, monotonic() - BURST * MESSAGE_GAP), monotonic()) + MESSAGE_GAP;
  }
}
