// What goes into the core, and what comes out of it.
import type { PollEvent } from './poll-event.js';
import type { Memo } from './state.js';

export type PollInput<T> =
  /** The time that the last `wake` asked for has come, or the limiter has called. */
  | { readonly type: 'deadline' }
  /** The limiter has given the place that `claim` asked for. */
  | { readonly type: 'place' }
  | { readonly type: 'value'; readonly value: T }
  | { readonly type: 'success'; readonly memo?: Memo | undefined }
  /** A timeout is one too. One that is final is not retried, whatever the rules say. */
  | { readonly type: 'failure'; readonly error: unknown; readonly isFinal?: boolean }
  /** The answer to `abort`: the call is over, or has been given up. */
  | { readonly type: 'settled' }
  | { readonly type: 'hold-off'; readonly wait: number }
  | { readonly type: 'pause' | 'resume' | 'refresh' | 'stop' }
  /** The deadlines in the state no longer hold: the clock was set far back, or the timetable is another. */
  | { readonly type: 'restart' }
  /** A function among the rules has thrown. */
  | { readonly type: 'fault'; readonly error: unknown };

/** An event to emit. Its `time`, and the deadline `due` that it concerns, are on the clock of the state. */
export type CoreEvent<T> = PollEvent<T> & { readonly due: number };

/** Something for the driver to do. The effects of a step are carried out in order. */
export type Effect<T> =
  | CoreEvent<T>
  /** Give `deadline` then, in place of any earlier request. `Infinity` is never. */
  | { readonly type: 'wake'; readonly at: number }
  /** Ask the limiter for a place, and give `place` if it has one now. */
  | { readonly type: 'claim' }
  /** Start a call, whose timeout counts from `time`. */
  | { readonly type: 'call'; readonly index: number; readonly due: number; readonly time: number }
  /** Abort the call if it still runs, and give `settled` when it is over. */
  | { readonly type: 'abort'; readonly reason?: unknown }
  /** Let go of the call, and of the place in the limiter or in its line. */
  | { readonly type: 'release' }
  | { readonly type: 'complete' }
  | { readonly type: 'error'; readonly error: unknown };
