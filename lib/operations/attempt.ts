import { isObservable } from 'rxjs';
import { isThenable } from '../checks/arguments.js';
import { isAbortOf, type WorkContext } from '../scheduling/abortable.js';

/** How an operation ended. */
export type Outcome<R> =
  | { readonly status: 'completed'; readonly value: R }
  | { readonly status: 'failed'; readonly error: unknown }
  | { readonly status: 'cancelled' };

/** What an operation's work is handed. */
export interface OperationContext<P = unknown> extends WorkContext {
  /** Sends progress or a partial result. Does nothing once the work has ended. */
  readonly report: (progress: P) => void;
}

/** The work of an operation, with result `R` and progress `P`. */
export type OperationWork<R, P = unknown> = (context: OperationContext<P>) => R | PromiseLike<R>;

/**
 * Runs work once and says how it ended. It was cancelled if it throws the abort, or returns after it has read
 * `signal.aborted` as true. Work that returns without having noticed has completed.
 */
export class Attempt {
  readonly #controller = new AbortController();
  #state: 'wanted' | 'cancelled' | 'noticed' = 'wanted';

  /** `isCancelled` is asked whenever the work looks at its signal, for work that never lets a message in. */
  constructor(isCancelled?: () => boolean) {
    const { signal } = this.#controller;
    const aborted = () => {
      if (isCancelled?.()) this.cancel();
      if (this.#state === 'cancelled') this.#state = 'noticed';
      return this.#state === 'noticed';
    };
    const throwIfAborted = () => {
      if (aborted()) throw signal.reason;
    };
    Object.defineProperties(signal, { aborted: { get: aborted }, throwIfAborted: { value: throwIfAborted } });
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  cancel(): void {
    if (this.#state !== 'wanted') return;
    this.#state = 'cancelled';
    this.#controller.abort();
  }

  run<R, P>(work: OperationWork<R, P>, report: (progress: P) => void, end: (outcome: Outcome<R>) => void): void {
    const { signal } = this;
    const resolve = (value: R) =>
      end(this.#state === 'noticed' ? { status: 'cancelled' } : { status: 'completed', value });
    const reject = (error: unknown) =>
      end(isAbortOf(signal, error) ? { status: 'cancelled' } : { status: 'failed', error });
    let result: R | PromiseLike<R>;
    try {
      result = work({ signal, report });
      if (isObservable(result)) {
        throw new TypeError(
          'operation: work returned an Observable, which nothing subscribes to. Await it with waitFor.',
        );
      }
    } catch (error) {
      reject(error);
      return;
    }
    if (isThenable(result)) Promise.resolve(result as PromiseLike<R>).then(resolve, reject);
    else resolve(result);
  }
}
