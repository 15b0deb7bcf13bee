import { finalize, type Observable, Subscription } from 'rxjs';
import { onAbort } from './cancellation.js';
import { ClosedError } from './closed-error.js';
import { WaitingList } from './waiting-list.js';

/** Makes a source that emits one value for each call of the function that it hands to `onPull`. */
export type PulledSource<T> = (onPull: (pull: () => void) => void) => Observable<T>;

/** What `for await` loops over. Each loop subscribes at its first step, and unsubscribes however it ends. */
export function pulled<T>(owner: string, signal: AbortSignal | undefined, source: PulledSource<T>): AsyncIterable<T> {
  return { [Symbol.asyncIterator]: () => new PullingIterator(owner, signal, source) };
}

interface Step<T> {
  resolve(result: IteratorResult<T>): void;
  reject(error: unknown): void;
}

const DONE = { done: true, value: undefined } as const;

/** Written by hand, since a generator cannot be left while it waits, and takes three promise jobs for each value. */
class PullingIterator<T> implements AsyncIterableIterator<T> {
  #state: 'unstarted' | 'open' | 'ended' = 'unstarted';
  /** An error that came between two steps, until the next one takes it. */
  #failure: { error: unknown } | undefined;
  /** A loop waits for one at a time, but a caller of `next` need not. */
  readonly #steps = new WaitingList<Step<T>>();
  readonly #subscription = new Subscription();
  #pull: (() => void) | undefined;

  constructor(
    private readonly owner: string,
    private readonly signal: AbortSignal | undefined,
    private readonly source: PulledSource<T>,
  ) {}

  next(): Promise<IteratorResult<T>> {
    return new Promise((resolve, reject) => {
      const isFirstInLine = !this.#steps.first;
      this.#steps.join({ resolve, reject });
      if (this.#state === 'unstarted') this.#start();
      if (this.#state === 'ended') this.#endSteps();
      else if (isFirstInLine) this.#pull?.();
    });
  }

  return(): Promise<IteratorResult<T>> {
    this.#failure = undefined;
    this.#end();
    return Promise.resolve(DONE);
  }

  /** What `yield*` passes a generator's `throw` on to. */
  throw(error: unknown): Promise<IteratorResult<T>> {
    void this.return();
    return Promise.reject(error);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #start(): void {
    const { signal } = this;
    const fail = (error: unknown) => this.#end({ error });
    this.#state = 'open';
    if (signal?.aborted) {
      fail(signal.reason);
      return;
    }
    this.#subscription.add(signal && onAbort(signal, () => fail(signal.reason)));
    const closed = finalize<T>(() => {
      if (this.#state === 'open') fail(new ClosedError(`${this.owner}: the scheduler has closed`));
    });
    const values = this.source((pull) => {
      this.#pull = pull;
    });
    this.#subscription.add(
      values.pipe(closed).subscribe({ next: (value) => this.#give(value), error: fail, complete: () => this.#end() }),
    );
  }

  #give(value: T): void {
    this.#steps.take()?.resolve({ done: false, value });
    if (this.#steps.first) this.#pull?.();
  }

  #end(failure?: { error: unknown }): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#failure = failure;
    this.#subscription.unsubscribe();
    this.#endSteps();
  }

  #endSteps(): void {
    for (let step = this.#steps.take(); step; step = this.#steps.take()) {
      if (this.#failure) step.reject(this.#failure.error);
      else step.resolve(DONE);
      this.#failure = undefined;
    }
  }
}
