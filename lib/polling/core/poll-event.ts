/**
 * Why a deadline gave no call, or a call gave no value.
 *
 * - `'overlap'`: the deadline passed while a call was running.
 * - `'late'`: it passed while the thread was blocked, or while the poller waited for its limiter.
 * - `'superseded'`: `overlap: 'restart'` aborted the call.
 * - `'unchanged'`: `distinct` held the value back.
 * - `'empty'`: the call succeeded with no value, as on HTTP 304.
 */
export type SkipReason = 'overlap' | 'late' | 'superseded' | 'unchanged' | 'empty';

/** One step of a poller. `time` is on the scheduler's `now()`, and `index` counts calls from 0. */
export type PollEvent<T> =
  | {
      readonly type: 'started';
      readonly time: number;
      readonly index: number;
      /** How long after its deadline the call starts, in ms. A wait for the limiter counts. */
      readonly lateness: number;
    }
  | { readonly type: 'value'; readonly time: number; readonly index: number; readonly value: T }
  | {
      readonly type: 'failure';
      readonly time: number;
      readonly index: number;
      readonly error: unknown;
      /** Failures in a row, this one included. */
      readonly failures: number;
      /** The wait before the retry, in ms. `undefined` if there is none: a poller then ends, and a job goes on. */
      readonly retryIn: number | undefined;
    }
  | { readonly type: 'skipped'; readonly time: number; readonly reason: SkipReason; readonly count: number }
  | { readonly type: 'paused'; readonly time: number }
  | { readonly type: 'resumed'; readonly time: number };
