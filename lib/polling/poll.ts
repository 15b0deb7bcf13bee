import { Observable } from 'rxjs';
import { aFunction } from '../checks/arguments.js';
import { timelineFor } from '../scheduling/defaults.js';
import { startControlled } from './controls.js';
import type { PollEvent } from './core/poll-event.js';
import type { PollOptions } from './poll-options.js';
import { type PollSettings, readPollOptions } from './poll-settings.js';
import { type Keeper, Poller } from './poller.js';
import type { Probe } from './probe-call.js';

/**
 * Calls `probe` again and again, and emits what it gives. A call starts only when the one before has ended or
 * been aborted. An aborted call that ignores its signal may then still be running, unless there is a `grace`.
 *
 *     every 1000, retry delay 2000, x fails:   0  1000x ···· 3000x ········ 7000  8000
 *
 * A failure is retried with backoff, and one past `retry.count` in a row errors the stream. Completes only through
 * `until` or `stop`. Unsubscribing aborts the running call, and whatever it gives later is dropped.
 *
 * @example
 * poll(({ signal }) => fetchJob(id, signal), { every: '2s', timeout: '5s', until: (job) => job.done });
 */
export function poll<T, Previous = T>(probe: Probe<T, Previous>, options: PollOptions<T>): Observable<T> {
  // With one type parameter, a probe that takes its context would fix `T` as `unknown` before its result is seen.
  aFunction(probe, 'poll: probe');
  return polled(probe as unknown as Probe<T>, { ...readPollOptions('poll', options), emits: 'values' });
}

/**
 * The same poller as {@link poll}, with its every step as an event.
 *
 * @example
 * pollEvents(check, { every: '5s' }).subscribe((event) => {
 *   if (event.type === 'failure') show(`retrying in ${event.retryIn} ms`);
 * });
 */
export function pollEvents<T, Previous = T>(
  probe: Probe<T, Previous>,
  options: PollOptions<T>,
): Observable<PollEvent<T>> {
  aFunction(probe, 'pollEvents: probe');
  return polled(probe as unknown as Probe<T>, readPollOptions('pollEvents', options));
}

/** A poller for each subscription. `Out` is its values or its events, as the settings say. */
export function polled<T, Out>(probe: Probe<T>, settings: PollSettings<T>, keeper?: Keeper<T>): Observable<Out> {
  return new Observable((subscriber) => {
    const timeline = timelineFor(settings.scheduler);
    const confined = timeline.confine<unknown>(subscriber);
    startControlled(new Poller(probe, settings, timeline, confined, keeper), settings, confined);
  });
}
