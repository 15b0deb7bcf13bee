import type { Observable } from 'rxjs';
import { checkedLater } from '../../checks/arguments.js';
import type { Backoff } from '../../control/backoff.js';
import type { PollEvent } from '../core/poll-event.js';
import { polled } from '../poll.js';
import type { PollOptions } from '../poll-options.js';
import { POLL_CHECKS, readPollOptions, subjectOf } from '../poll-settings.js';
import { HTTP_CHECKS, type HttpProbeOptions, readHttpOptions } from './http-options.js';
import { probeFor } from './http-probe.js';
import { readTarget } from './target.js';

/** Options of {@link pollHttp}. A `retry.when` replaces the default, which is `HttpError.retryable`. */
export interface PollHttpOptions<T, Previous = T> extends PollOptions<T>, HttpProbeOptions<T, Previous> {}

/** A list of options only ever grows at its end, so of `poll`'s only these come before those of HTTP. */
const LISTED_FIRST = 'every first pace overlap timeout retry until distinct enabled refresh limiter scheduler';

/**
 * Polls a URL and emits each body, parsed. 304, 204 and 205 give no value. No request is sent sooner than
 * `Retry-After` or `X-Poll-Interval` asks, even on a refresh, up to `maxHoldOff`.
 *
 * Network errors, timeouts, unparsable bodies, 408, 429, 5xx, and a 403 or 413 with `Retry-After` are retried. Any
 * other status errors the stream at once with an {@link HttpError}. Unsubscribing aborts the request and its body.
 *
 * @example
 * pollHttp<Status>('https://example.com/status', { every: '10s', timeout: '5s', distinct: true });
 */
export function pollHttp<T = unknown, Previous = T>(
  url: string | URL,
  options: PollHttpOptions<T, Previous>,
): Observable<T> {
  return overHttp('pollHttp', url, options as unknown as PollHttpOptions<T>, 'values');
}

/** The same poller as {@link pollHttp}, with its every step as an event. */
export function pollHttpEvents<T = unknown, Previous = T>(
  url: string | URL,
  options: PollHttpOptions<T, Previous>,
): Observable<PollEvent<T>> {
  return overHttp('pollHttpEvents', url, options as unknown as PollHttpOptions<T>, 'events');
}

function overHttp<T, Out>(
  owner: string,
  url: string | URL,
  options: PollHttpOptions<T>,
  emits: 'values' | 'events',
): Observable<Out> {
  // A key keeps its first place and takes its last value.
  const places = Object.fromEntries(LISTED_FIRST.split(' ').map((key) => [key, checkedLater]));
  const checks = { ...places, ...HTTP_CHECKS, ...POLL_CHECKS, empty: checkedLater };
  const plain = readPollOptions(owner, options, checks);
  const { publicUrl } = readTarget(url, `${owner}: url`);
  const http = readHttpOptions(owner, url, options);
  const decidesItself = options.retry !== false && options.retry?.when;
  const backoff: Backoff = (failures, error, holdOff) =>
    !decidesItself && Object(error).retryable === false ? undefined : plain.rules.backoff(failures, error, holdOff);
  const subject = plain.name === undefined ? publicUrl : `${subjectOf(owner, plain.name)}: ${publicUrl}`;
  return polled(probeFor(http), { ...plain, emits, subject, rules: { ...plain.rules, backoff } });
}
