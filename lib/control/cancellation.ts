import { aSignal } from '../checks/arguments.js';
import { bindContext, detached } from '../scheduling/async-context.js';
import type { Timeline } from '../scheduling/timeline.js';
import { parseSpan, type Span, toLimit } from '../time/span.js';
import { ClosedError } from './closed-error.js';
import { limitTime } from './time-limit.js';
import { TimeoutError } from './timeout-error.js';

/** What may cut short the wait for a promise. */
export interface CancelOptions {
  /** Rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Rejects with a `TimeoutError`. Default: none. */
  timeout?: Span | undefined;
}

export const CANCEL_CHECKS = {
  signal: aSignal,
  timeout: toLimit,
};

class Watchers extends Set<() => void> {
  /** Bound, since not every host gives a listener the signal as `this`. */
  readonly tell = (): void => {
    for (const watcher of this) watcher();
  };
}

/** A signal has one listener for all its watchers, since Node warns of a leak from the eleventh listener on. */
const watchers = /* @__PURE__ */ new WeakMap<AbortSignal, Watchers>();

/** Calls `watcher` if the signal aborts from now on. Returns a function that stops watching. */
export function onAbort(signal: AbortSignal, watcher: () => void): () => void {
  const all = watchers.get(signal) ?? new Watchers();
  const bound = bindContext(watcher);
  watchers.set(signal, all.add(bound));
  detached(() => signal.addEventListener('abort', all.tell));
  return () => {
    if (all.delete(bound) && all.size === 0) signal.removeEventListener('abort', all.tell);
  };
}

/**
 * Calls `fail` when the signal aborts or the timeout runs out, or when the timeline closes, after which the timeout could never come.
 * Never calls it inline, but throws if the timeline has closed already. Returns a function that stops watching.
 */
export function watchCancellation(
  options: CancelOptions,
  timeline: Timeline,
  subject: string,
  fail: (error: unknown) => void,
) {
  const { signal } = options;
  const timeout = parseSpan(options.timeout ?? Infinity);
  let watching = false;
  const timedOut = () => fail(new TimeoutError(subject, timeout));
  const closed = () => {
    const error = new ClosedError(`${subject}: the scheduler that keeps the timeout has closed`);
    if (!watching) throw error;
    fail(error);
  };
  const stopTimer = timeout === Infinity ? undefined : limitTime(timeline, timeout, timedOut, closed);
  const stopSignal = signal && onAbort(signal, () => fail(signal.reason));
  watching = true;
  return (): void => {
    stopSignal?.();
    stopTimer?.();
  };
}
