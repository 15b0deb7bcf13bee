import { defer, mergeAll, type Observable } from 'rxjs';
import { checkedLater, checkOptions } from '../../checks/arguments.js';
import type { WorkContext } from '../../control/abortable.js';
import type { ProbeContext } from '../probe-call.js';
import {
  HTTP_CHECKS,
  type HttpProbeOptions,
  type HttpSettings,
  readHttpOptions,
  type UrlSource,
} from './http-options.js';
import { Look } from './look.js';
import { lacksPage } from './target.js';

/**
 * Made by {@link httpProbe}. Its result may be subscribed to, and then gives no value if nothing has changed. Or it may
 * be awaited, and then gives the body in that case too.
 */
export type HttpProbe<T> = (context: WorkContext & Partial<ProbeContext>) => Observable<T> & PromiseLike<T>;

/**
 * The probe inside {@link pollHttp}, for any poller. Each call makes a request and gives its body, parsed; 304, 204
 * and 205 give no value. A function for `url` is called for each request, so it can follow a cursor.
 *
 * Pollers may share a probe: each has validators of its own, and waits only as long as it was itself asked to.
 * A call fails with an {@link HttpError}, which the poller's `retry` decides on, whatever the status.
 *
 * @example
 * const feed = httpProbe<Page>(({ previous }) => `https://example.com/feed?after=${previous?.cursor ?? 0}`);
 * poll(feed, { every: '5s' });
 */
export function httpProbe<T = unknown, Previous = T>(
  url: UrlSource<Previous>,
  options: HttpProbeOptions<T, Previous> = {},
): HttpProbe<T> {
  checkOptions('httpProbe', options, { ...HTTP_CHECKS, empty: checkedLater });
  // A module that a server imports may make the probe for the page. It is then refused only if it is called.
  const source = lacksPage(url) ? () => url : url;
  // `Previous` is there as in `poll`: so that a function which takes the context does not hide `parse`'s type.
  return probeFor(readHttpOptions('httpProbe', source as UrlSource<T>, options as unknown as HttpProbeOptions<T>));
}

export function probeFor<T>(settings: HttpSettings<T>): HttpProbe<T> {
  return (context) => {
    const look = (needsBody: boolean) => new Look(settings, context as ProbeContext<T>, needsBody).run();

    // As with any promise, awaiting it twice asks once.
    let body: Promise<T> | undefined;
    const then: PromiseLike<T>['then'] = (resolved, rejected) => {
      body ??= look(true).then(([value]) => value as T);
      return body.then(resolved, rejected);
    };

    // Unlike a promise, an Observable can end with no value.
    const values = defer(() => look(false)).pipe(mergeAll());
    return Object.assign(values, { then });
  };
}
