import { aBoolean, aSignal, checkOptions } from '../checks/arguments.js';
import { onAbort } from '../control/cancellation.js';

/** How to close a dispatcher, an operation group or a worker context. */
export interface CloseOptions {
  /** Whether work that was already accepted may finish. Default `false`. */
  drain?: boolean | undefined;
  /** Ends the wait: what is left is given up as without `drain`, and the promise rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** The key that `await using` looks for. Where the host has none, compilers fall back on this one. */
export const ASYNC_DISPOSE: unique symbol = (Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')) as never;

/** `AsyncDisposable` where the user's TypeScript knows of `await using`. Disposing is `close()`, with no drain. */
export type AsyncDisposableIfKnown = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol }
  ? Record<Key, () => Promise<void>>
  : object;

/** The two ways in which something closes. Both may be called again, and in either order. */
export interface Closable<T> {
  drain(): void;
  stop(): void;
  readonly closed: Promise<T>;
}

export function close<T>(subject: string, options: CloseOptions, closable: Closable<T>): Promise<T> {
  checkOptions(subject, options, { drain: aBoolean, signal: aSignal });
  const { drain = false, signal } = options;
  return new Promise((resolve, reject) => {
    const giveUp = () => {
      reject(signal?.reason);
      closable.stop();
    };
    if (signal?.aborted) return giveUp();
    const stopWatching = signal && onAbort(signal, giveUp);
    void closable.closed.then((result) => {
      stopWatching?.();
      resolve(result);
    });
    if (drain) closable.drain();
    else closable.stop();
  });
}
