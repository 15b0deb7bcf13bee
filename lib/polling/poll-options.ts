import type { Observable } from 'rxjs';
import type { RetryOptions } from '../control/backoff.js';
import type { SchedulerOption } from '../scheduling/defaults.js';
import type { Span } from '../time/span.js';
import type { Limiter } from './limiter.js';

/** The options that pollers and jobs share. */
export interface CallOptions extends SchedulerOption {
  /**
   * What a deadline does while a call is running. Every 100, each call takes 250:
   *
   *     'skip'      0 ───── 300 ───── 600      nothing (default)
   *     'queue'     0 ──── 250 ──── 500        holds one call until this one ends
   *     'restart'   0 ─x 100 ─x 200            aborts this call for a new one
   *
   * With a function for `every`, `'restart'` aborts nothing until that function has given its first interval.
   */
  overlap?: 'skip' | 'queue' | 'restart' | undefined;
  /** The limit for each call. It aborts the call, which fails with a `TimeoutError`. Default: none. */
  timeout?: Span | undefined;
  /** Calls start only after this emits `true`, and until it emits `false`. On a resume a poller calls at once. */
  enabled?: Observable<boolean> | undefined;
  /** Asks for a call now, or as soon as the running one ends. Requests that wait together share one call. */
  refresh?: Observable<unknown> | undefined;
  /** Shares a cap on concurrency, or a rate, with other pollers and jobs. */
  limiter?: Limiter | undefined;
  /** Appears in timeouts and on the diagnostics channel, and decides each `H` in a job's pattern. */
  name?: string | undefined;
  /**
   * Once this emits or aborts, no call starts. The running one finishes and is delivered, and the stream completes.
   * If that call fails, it is not retried. It errors the stream only if it would have done so without the stop.
   */
  stop?: Observable<unknown> | AbortSignal | undefined;
  /**
   * How long the next call, a place in the limiter and `stop` wait for an aborted promise to settle. After that the
   * call is given up, with one warning. Default 30 s for a job and for a poller with a `limiter`, and else 0.
   */
  grace?: Span | undefined;
}

/** Options of {@link poll}. The default scheduler is `coarseScheduler`. */
export interface PollOptions<T> extends CallOptions {
  /** The interval, or a function that computes it from the last value after each call (1 s until there is a value). */
  every: Span | ((last: T) => Span);
  /** The wait before the first call. Default 0. */
  first?: Span | undefined;
  /**
   * `'rate'` (default): from start to start, on a grid. `'delay'`: from the end of a call to the start of the next,
   * which may be 0, for long polling.
   */
  pace?: 'rate' | 'delay' | undefined;
  /** By default three failures in a row are retried, after about 1, 2 and 4 s. The next one errors the stream. */
  retry?: false | RetryOptions | undefined;
  /**
   * The first value that passes is emitted, and then the stream completes. It must answer at once: a promise counts as
   * `true`, and draws a warning.
   */
  until?: ((value: T) => boolean) | undefined;
  /**
   * Holds back a value that equals the last one emitted: by structure for `true`, or by this function. Where
   * `true` cannot tell, as with private fields or a Set of objects in another order, the value is delivered.
   * The function must answer at once, as `until` must. A probe that changes one object and returns it each time defeats
   * both kinds of comparison.
   */
  distinct?: boolean | ((a: T, b: T) => boolean) | undefined;
  /** Puts off the start and each resume by a random time below this. The period stays exact. Default 0. */
  jitter?: Span | undefined;
  /**
   * Puts the deadlines on the whole multiples of `every` in epoch time, and follows the wall clock. The first call
   * still comes after `first`. It needs a fixed `every` and the pace `'rate'`. Default `false`.
   */
  align?: boolean | undefined;
}
