import type { Observer, Subscription } from 'rxjs';
import { reportError } from '../scheduling/report-error.js';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import { BoundedQueue, isTimeToLook, type QueueOptions } from './bounded-queue.js';
import { OverflowError } from './errors.js';

/** Gets a mailbox's deliveries. */
export interface Recipient<T> extends Observer<T> {
  /** The scheduler has closed, so nothing more will come. */
  unsubscribe(): void;
}

/**
 * Carries values to a recipient on a timeline, in batches and within a bound. An error or the completion waits
 * behind the values. Everything in the library that delivers "on a scheduler" does it through one of these.
 */
export class Mailbox<T> extends Timer {
  /** While `ending`, values are still delivered but no longer taken. */
  #state: 'open' | 'ending' | 'closed' = 'open';
  #isPaused = false;
  #failure: { error: unknown } | undefined;
  readonly #queue: BoundedQueue<T>;
  readonly #onDrop: QueueOptions['onDrop'];
  /** Called once when the mailbox stops taking values, for whatever reason: the time to release the source. */
  onShut: (() => void) | undefined;
  /** Called whenever all that waited has been delivered: the time to resume a paused source. */
  onEmpty: (() => void) | undefined;

  constructor(
    private readonly subject: string,
    private readonly timeline: Timeline,
    private readonly recipient: Recipient<T>,
    options: QueueOptions,
  ) {
    super();
    this.#queue = new BoundedQueue(options);
    this.#onDrop = options.onDrop;
  }

  get isOpen(): boolean {
    return this.#state === 'open';
  }

  get size(): number {
    return this.#queue.size;
  }

  /** Ends with the subscription, and ends it when the timeline closes, even if nothing is waiting then. */
  lastAsLongAs(subscription: Subscription): void {
    subscription.add(this);
    subscription.add(this.timeline.onClose(() => this.abandon()));
  }

  next(value: T): void {
    if (this.#state !== 'open') return;
    if (this.#queue.push(value)) this.#ask();
    else this.overflow();
  }

  error(error: unknown): void {
    if (this.#state !== 'open') return;
    this.#failure = { error };
    this.complete();
  }

  complete(): void {
    if (this.#state !== 'open') return;
    this.#enter('ending');
    this.#ask();
  }

  /** Fails as a full queue does. */
  overflow(): void {
    this.error(new OverflowError(this.subject, this.#queue.capacity));
  }

  /** Adds values that were dropped on the way here to the count. */
  countDropped(count: number): void {
    if (this.#state !== 'open' || count === 0) return;
    this.#queue.dropped += count;
    this.#ask();
  }

  /** Delivers no more values until `resume`. They are still taken. */
  pause(): void {
    this.#isPaused = true;
    this.timeline.disarm(this);
  }

  resume(): void {
    if (!this.#isPaused) return;
    this.#isPaused = false;
    this.#ask();
  }

  /** Drops what waits, and counts it. */
  discard(): void {
    this.#queue.clear();
  }

  unsubscribe(): void {
    this.#queue.clear();
    this.timeline.disarm(this);
    this.#enter('closed');
  }

  override abandon(): void {
    this.unsubscribe();
    try {
      this.#reportDrops();
    } catch (error) {
      reportError(error);
    }
    this.recipient.unsubscribe();
  }

  fire(now: number): void {
    const { timeline, recipient } = this;
    const queue = this.#queue;
    try {
      this.#reportDrops();
    } catch (error) {
      this.unsubscribe();
      recipient.error(error);
    }
    // A value that the recipient itself causes waits for the next batch, so a feedback loop starves nothing.
    for (let done = 1, batch = queue.size; done <= batch && queue.size > 0; done++) {
      recipient.next(queue.shift());
      if (this.#isPaused || timeline.halted() || (isTimeToLook(done) && timeline.mustYield(now))) break;
    }
    if (this.#state === 'closed') return;
    if (queue.size > 0 || queue.dropped > 0) this.#ask();
    else if (this.#state === 'open') this.onEmpty?.();
    else if (timeline.halted()) this.#ask();
    else this.#finish();
  }

  #finish(): void {
    this.unsubscribe();
    if (this.#failure) this.recipient.error(this.#failure.error);
    else this.recipient.complete();
  }

  #reportDrops(): void {
    const count = this.#queue.takeDropped();
    if (count > 0) this.#onDrop?.(count);
  }

  #ask(): void {
    if (this.#isPaused || this.#state === 'closed') return;
    if (this.place === undefined) this.timeline.arm(this, this.timeline.clock.now());
  }

  #enter(state: 'ending' | 'closed'): void {
    const wasOpen = this.#state === 'open';
    this.#state = state;
    if (wasOpen) this.onShut?.();
  }
}
