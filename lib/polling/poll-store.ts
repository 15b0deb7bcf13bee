import { Observable } from 'rxjs';
import { aFunction, checkOptions } from '../checks/arguments.js';
import type { PollOptions } from './poll-options.js';
import { LATER_CHECKS, POLL_CHECKS, readPollOptions, retryWithoutEnd } from './poll-settings.js';
import type { Probe } from './probe-call.js';
import { type PollStoreState, SharedPoller } from './shared-poller.js';

/** One poller, shared by its listeners. Its methods need no `this`. Made by {@link pollStore}. */
export interface PollStore<T> {
  /** Calls the listener at once with the state, and then at each change. Returns a function that stops that. */
  readonly subscribe: (listener: (state: PollStoreState<T>) => void) => () => void;
  /** The same object until something changes. Starts nothing. */
  readonly getSnapshot: () => PollStoreState<T>;
  /** Asks for a call now, also after the poller has given up. Does nothing while nobody listens. */
  readonly refresh: () => void;
  /** `subscribe` as an Observable. It never errors or completes. */
  readonly states: Observable<PollStoreState<T>>;
}

/**
 * Polled state for a view. The first listener starts the poller, and it stops a turn after the last has left, so that
 * a remount costs no call. Failures are retried without end, unless `retry` has a `count`.
 *
 * While nobody listens, it remembers its last value and any hold-off. A later listener gets that value at once, the
 * probe gets it as `previous`, and `distinct` compares with it.
 *
 * @example
 * const status = pollStore(httpProbe<Status>('/status'), { every: '5s', enabled: pageVisible() });
 * const { value } = useSyncExternalStore(status.subscribe, status.getSnapshot, status.getSnapshot);
 */
export function pollStore<T, Previous = T>(probe: Probe<T, Previous>, options: PollOptions<T>): PollStore<T> {
  aFunction(probe, 'pollStore: probe');
  checkOptions('pollStore', options, { ...POLL_CHECKS, ...LATER_CHECKS });
  const settings = readPollOptions('pollStore', { ...options, retry: retryWithoutEnd(options.retry) });
  const shared = new SharedPoller(probe as unknown as Probe<T>, settings);
  const states = new Observable<PollStoreState<T>>((subscriber) => {
    subscriber.add(shared.cell.changes.subscribe(subscriber));
    if (!subscriber.closed) subscriber.add(shared.join());
  });
  return {
    states,
    subscribe(listener) {
      aFunction(listener, 'subscribe: listener');
      const subscription = states.subscribe(listener);
      return () => subscription.unsubscribe();
    },
    getSnapshot: () => shared.cell.value,
    refresh: () => shared.refresh(),
  };
}
