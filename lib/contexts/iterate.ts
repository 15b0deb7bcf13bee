import { finalize, find, Observable, type Subscriber, Subscription } from 'rxjs';
import { anObservable, aSignal, checkOptions } from '../checks/arguments.js';
import { ClosedError } from '../control/closed-error.js';
import { pulled } from '../control/pulled.js';
import { adopted } from '../scheduling/any-observable.js';
import { inSubscribersContext } from '../scheduling/async-context.js';
import { BoundedQueue, QUEUE_CHECKS, type QueueOptions } from './bounded-queue.js';
import { OverflowError } from './errors.js';
import { type Valve, withValve } from './pausable.js';

/** Options of {@link iterate}. */
export interface IterateOptions extends QueueOptions {
  /** Throws the signal's reason into the loop, ahead of any values that wait. */
  signal?: AbortSignal | undefined;
}

/**
 * Any Observable, for `for await`. Values that come while the loop's body runs wait in a bounded queue, and an error
 * is thrown behind them. Each loop subscribes when it starts, and `break`, a throw and an abort unsubscribe.
 *
 * A log, a process, a stream or a socket is paused where it would overflow the queue, until the loop has emptied it.
 * Operators hide that a source can be paused, so give it as it is, and filter in the loop's body.
 *
 * If the source's dispatcher closes, the loop throws a `ClosedError`. Operators hide that too, so give a loop over a
 * piped source a `signal`.
 *
 * @example
 * for await (const line of iterate(tailFile('app.log'), { capacity: 10_000 })) await ship(line);
 */
export function iterate<T>(source: Observable<T>, options: IterateOptions = {}): AsyncIterable<T> {
  anObservable(source, 'iterate: source');
  checkOptions('iterate', options, { ...QUEUE_CHECKS, signal: aSignal });
  const settings = { ...options };
  return pulled(
    'iterate',
    settings.signal,
    (onPull) =>
      new Observable((subscriber) => {
        const buffer = new PullBuffer(subscriber, settings);
        onPull(() => buffer.pull());
        return buffer.fillFrom(source);
      }),
  );
}

/** What a source has emitted and the loop has not yet asked for. */
class PullBuffer<T> {
  readonly #queue: BoundedQueue<T>;
  readonly #filling = new Subscription();
  #isWanted = false;
  #valve: Valve | undefined;
  /** Tells the loop how the source ended, once it has. */
  #ending: (() => void) | undefined;

  constructor(
    private readonly subscriber: Subscriber<T>,
    private readonly options: QueueOptions,
  ) {
    this.#queue = new BoundedQueue(options);
  }

  fillFrom(source: Observable<T>): Subscription {
    const fail = (error: unknown) => this.#end(() => this.subscriber.error(error));
    // `find` stops a source that overflows during `subscribe`, before there is a subscription to end.
    const isLast = (value: T) => {
      if (this.#queue.push(value)) this.#deliver();
      else fail(new OverflowError('iterate', this.#queue.capacity));

      if (this.#queue.isRefusing) this.#valve?.pause();
      return this.#filling.closed;
    };
    // A dispatcher that closes ends its sources without a word.
    const closed = finalize<T>(
      () => this.#filling.closed || fail(new ClosedError('iterate: the scheduler has closed')),
    );
    const complete = () => this.#end(() => this.subscriber.complete());

    const values = withValve(source, (valve) => {
      this.#valve = valve;
    });
    this.#filling.add(
      adopted(values).pipe(closed, inSubscribersContext, find(isLast)).subscribe({ error: fail, complete }),
    );
    return this.#filling;
  }

  pull(): void {
    this.#isWanted = true;
    this.#deliver();
    if (this.#queue.size === 0) this.#valve?.resume();
  }

  #end(ending: () => void): void {
    this.#ending ??= ending;
    this.#filling.unsubscribe();
    this.#deliver();
  }

  #deliver(): void {
    if (!this.#isWanted) return;
    try {
      const dropped = this.#queue.takeDropped();
      if (dropped > 0) this.options.onDrop?.(dropped);
    } catch (error) {
      this.subscriber.error(error);
    }
    // `onDrop` may have made the source emit, and so have served the loop already.
    if (!this.#isWanted) return;
    if (this.#queue.size === 0) {
      this.#ending?.();
    } else {
      this.#isWanted = false;
      this.subscriber.next(this.#queue.shift());
    }
  }
}
