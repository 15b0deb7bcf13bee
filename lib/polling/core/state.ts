import type { Backoff } from '../../control/backoff.js';
import type { Cursor, Overlap, Timetable } from './timetable.js';

/**
 *     paused ⇄ waiting → queued → calling → waiting      `queued` waits for a place in the limiter
 *        ↑                           ⇅
 *        └────────────────────── finishing               disabled, but the running call may end
 *
 * A stop leads to `ended`, by way of `stopping` if a call runs. A failure that is not retried leads to `failed`.
 */
export type Phase = 'paused' | 'waiting' | 'queued' | 'calling' | 'finishing' | 'stopping' | 'ended' | 'failed';

/** What a call leaves for the next, such as HTTP's validators. It is plain JSON, which the core does not look into. */
export type Memo = Record<string, unknown>;

/** All that a poller remembers. It survives JSON if the values do. Times are ms, on the clock of whoever drives it. */
export interface PollState<T> extends Cursor {
  phase: Phase;
  /** How far the latest call has come. One that failed or was superseded counts as running until it has settled. */
  call: 'started' | 'gave-value' | 'failed' | 'superseded';
  calls: number;
  /** The end of the wait for `first`. A resume keeps to it, and a refresh does not. */
  firstAt: number;
  /** The end of the latest hold-off. No call starts earlier. */
  notBefore: number;
  /** When a refresh or a resume wants a call, which waits for the running one to end. */
  wantedAt: number | null;
  last: { value: T } | null;
  /** Kept only for `distinct`. */
  lastEmitted: { value: T } | null;
  /** From the last call that succeeded, unless another has given a value since. */
  memo: Memo | null;
}

export function hasCall({ phase }: PollState<unknown>): boolean {
  return phase === 'calling' || phase === 'finishing' || phase === 'stopping';
}

export function isAborted({ call }: PollState<unknown>): boolean {
  return call === 'failed' || call === 'superseded';
}

export function isOver({ phase }: { phase: Phase }): boolean {
  return phase === 'ended' || phase === 'failed';
}

/** What a poller was asked to do. It never changes, and any number of pollers may share it. */
export interface PollRules<T> {
  readonly timetable: Timetable<T>;
  readonly overlap: Overlap;
  readonly backoff: Backoff;
  /** Whether a call needs a place in a limiter. */
  readonly isLimited: boolean;
  /** Whether it goes on after a failure that is not retried, as a job does. */
  readonly survivesFailure?: boolean;
  /** The wait before the first call. */
  readonly first: number;
  /** Draws the time by which a start or a resume is put off. */
  readonly jitter: () => number;
  readonly until?: ((value: T) => boolean) | undefined;
  readonly distinct?: ((a: T, b: T) => boolean) | undefined;
}
