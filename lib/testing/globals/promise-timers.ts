import { onAbort } from '../../control/cancellation.js';
import type { TimeoutKind, Timeouts } from './timeouts.js';

interface Options {
  signal?: AbortSignal | undefined;
  ref?: boolean | undefined;
}

/** The functions of `node:timers/promises`, on a test's timeline. */
export function promiseTimers(timeouts: Timeouts) {
  /** Returns a function that ends the timer. */
  function start(kind: TimeoutKind, delay: unknown, options: Options, ring: () => void, fail: (error: Error) => void) {
    const { signal, ref = true } = options;
    const abort = () => {
      stop();
      const error = new Error('The operation was aborted', { cause: signal?.reason });
      fail(Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' }));
    };

    const timeout = timeouts.set(kind, ring, Number(delay), `A ${kind} of node:timers/promises`);
    if (!ref) timeout.unref();
    const stopWatching = signal && onAbort(signal, abort);
    const stop = () => {
      timeout.close();
      stopWatching?.();
    };

    if (signal?.aborted) abort();
    return stop;
  }

  function once<T>(kind: TimeoutKind, delay: unknown, value: T, options: Options = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      const ring = () => {
        stop();
        resolve(value);
      };
      const stop = start(kind, delay, options, ring, reject);
    });
  }

  /** As in Node, periods that pass while the loop's body runs are all given afterwards. */
  async function* repeat<T>(delay: unknown, value: T, options: Options = {}): AsyncGenerator<T> {
    let owed = 0;
    let failure: Error | undefined;
    let wake = () => {};
    const ring = () => {
      owed++;
      wake();
    };
    const fail = (error: Error) => {
      failure = error;
      wake();
    };

    const stop = start('setInterval', delay, options, ring, fail);
    try {
      while (!failure) {
        if (owed === 0) await new Promise<void>((resolve) => (wake = resolve));
        for (; owed > 0; owed--) yield value;
      }
      throw failure;
    } finally {
      stop();
    }
  }

  return {
    setTimeout: (delay?: number, value?: unknown, options?: Options) => once('setTimeout', delay, value, options),
    setImmediate: (value?: unknown, options?: Options) => once('setImmediate', 0, value, options),
    setInterval: repeat,
    wait: (delay: number, options?: Options) => once('setTimeout', delay, undefined, options),
    yield: () => once('setImmediate', 0, undefined),
  };
}
