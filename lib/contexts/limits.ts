import { aSignal } from '../checks/arguments.js';
import { runAfter, type Timeline } from '../scheduling/timeline.js';
import { TimeoutError } from '../scheduling/timeout-error.js';
import { parseSpan, type Span, toLength } from '../time/span.js';
import { ClosedError } from './errors.js';

/** What may cut short the wait for a promise. */
export interface Limits {
  /** Rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Rejects with a `TimeoutError`. Default: none. */
  timeout?: Span | undefined;
}

export const LIMIT_CHECKS = {
  signal: aSignal,
  timeout: (span: unknown, name: string) => parseSpan(span as Span, name) === Infinity || toLength(span, name),
};

/** A signal has one listener for all its watchers, since Node warns of a leak from the eleventh listener on. */
const watchers = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

function tellWatchers(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher();
}

/** Calls `watcher` if the signal aborts from now on. Returns a function that stops watching. */
export function onAbort(signal: AbortSignal, watcher: () => void): () => void {
  const all = watchers.get(signal) ?? new Set();
  watchers.set(signal, all.add(watcher));
  signal.addEventListener('abort', tellWatchers);
  return () => {
    if (all.delete(watcher) && all.size === 0) signal.removeEventListener('abort', tellWatchers);
  };
}

/**
 * Calls `fail` when a limit is reached, or when the timeline closes, after which the timeout could never come.
 * Never calls it inline, but throws if the timeline has closed already. Returns a function that stops watching.
 */
export function watchLimits(limits: Limits, timeline: Timeline, subject: string, fail: (error: unknown) => void) {
  const { signal } = limits;
  const timeout = parseSpan(limits.timeout ?? Infinity);
  let watching = false;
  const timedOut = () => fail(new TimeoutError(subject, timeout));
  const closed = () => {
    const error = new ClosedError(`${subject}: the scheduler that keeps the timeout has closed`);
    if (!watching) throw error;
    fail(error);
  };
  const stopTimer = timeout === Infinity ? undefined : runAfter(timeline, timeout, timedOut, closed);
  const stopSignal = signal && onAbort(signal, () => fail(signal.reason));
  watching = true;
  return (): void => {
    stopSignal?.();
    stopTimer?.();
  };
}
