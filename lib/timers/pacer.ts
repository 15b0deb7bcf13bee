import type { Subscriber } from 'rxjs';
import { BoundedQueue, type QueueOptions } from '../contexts/bounded-queue.js';
import { OverflowError } from '../contexts/errors.js';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import { type Span, toLength } from '../time/span.js';

/** The time from one value's deadline to the next one's, or a function that gives it for each value. */
export type Gap<T> = Span | ((value: T, index: number) => Span);

export interface PacerSettings<T> extends QueueOptions {
  /** The public function that errors name. */
  readonly owner: string;
  /** In ms. */
  readonly gapAfter: (value: T, index: number) => number;
  readonly missed?: 'burst' | 'delay' | undefined;
}

export function readGap<T>(owner: string, gap: Gap<T>): PacerSettings<T>['gapAfter'] {
  if (typeof gap === 'function') return (value, index) => toLength(gap(value, index), `${owner}: the result of gap`);

  const ms = toLength(gap, `${owner}: gap`);
  return () => ms;
}

/** Until there has been a gap, a value that comes within this many ms of being asked for is prompt. */
const FIRST_PATIENCE = 1;

/** The machine behind `paced` and `play`: a queue, and one timer that sends from it. */
export class Pacer<T> extends Timer {
  readonly #queue: BoundedQueue<T>;
  /** The deadline of the next value, and the last gap that was not zero. */
  #due = -Infinity;
  #gap = FIRST_PATIENCE;
  #index = 0;
  /** Tells the subscriber how the source ended, once it has. */
  #ending: (() => void) | undefined;
  /** Called when the last value that waited has been sent. */
  onEmpty: (() => void) | undefined;

  constructor(
    private readonly settings: PacerSettings<T>,
    private readonly timeline: Timeline,
    private readonly subscriber: Subscriber<T>,
  ) {
    super();
    this.#queue = new BoundedQueue(settings);
    subscriber.add(() => timeline.disarm(this));
    subscriber.add(timeline.onClose(() => this.abandon()));
  }

  get isOpen(): boolean {
    return !this.#ending && !this.subscriber.closed;
  }

  /** `askedAt` is when the value was asked for, if it was pulled. */
  push(value: T, askedAt = -Infinity): void {
    if (!this.isOpen) return;

    const wasEmpty = this.#queue.size === 0;
    if (!this.#queue.push(value)) this.fail(new OverflowError(this.settings.owner, this.#queue.capacity));
    if (!wasEmpty) return;

    // Starting a waker must not eat into the first gap, whose length is not known yet.
    if (this.#index === 0) this.timeline.prepare(1);

    // A value that comes after its deadline starts a new grid, unless it came promptly and only we were behind.
    const now = this.timeline.clock.now();
    const wasPrompt = askedAt > this.#due && now - askedAt < this.#gap;
    if (this.#index === 0 || !wasPrompt) this.#due = Math.max(this.#due, now);
    this.timeline.arm(this, this.#due);
  }

  fail(error: unknown): void {
    this.#end(() => this.subscriber.error(error));
  }

  complete(): void {
    this.#end(() => this.subscriber.complete());
  }

  fire(now: number): void {
    try {
      this.#send(now);
    } catch (error) {
      this.subscriber.error(error);
    }
    if (this.subscriber.closed) return;

    if (this.#queue.size > 0) this.timeline.arm(this, this.#due);
    else if (this.#ending) this.#ending();
    else this.onEmpty?.();
  }

  override abandon(): void {
    this.subscriber.unsubscribe();
  }

  #send(now: number): void {
    const { gapAfter, missed, onDrop } = this.settings;
    const dropped = this.#queue.takeDropped();
    if (dropped > 0) onDrop?.(dropped);
    if (this.#queue.size === 0) return;

    // The next deadline is set first, since the subscriber may make the source emit.
    const value = this.#queue.shift();
    const gap = gapAfter(value, this.#index++);
    this.#due += gap;
    if (gap > 0) this.#gap = gap;
    if (missed === 'delay' && this.#due <= now) this.#due = now + gap;

    this.subscriber.next(value);
  }

  /** The end keeps its place behind the values, and does not wait for the last one's gap. */
  #end(ending: () => void): void {
    if (!this.isOpen) return;

    this.#ending = ending;
    if (this.#queue.size === 0) this.timeline.arm(this, this.timeline.clock.now());
  }
}
