import { aBoolean, aCount, aFunction, checkedLater, oneOf } from '../../checks/arguments.js';
import { warnOnce } from '../../checks/warning.js';
import { type Span, toLimit } from '../../time/span.js';
import type { KeyProbeContext } from '../keys.js';
import type { ProbeContext } from '../probe-call.js';
import type { Parse } from './body.js';
import { type CheckedInit, initFor, isStream, readInit } from './request-init.js';
import { readTarget, type Target } from './target.js';

type Init = Omit<RequestInit, 'signal'>;

/** A URL, or a function that gives one for each request. Only `pollEach` hands it a `key`. */
export type UrlSource<T> = string | URL | ((context: KeyProbeContext<T>) => string | URL);

/** Options of {@link httpProbe}, which {@link pollHttp} has too. */
export interface HttpProbeOptions<T, Previous = T> {
  /** Default `'auto'`. */
  parse?: Parse<T> | undefined;
  /**
   * Passed to `fetch`; it may not have a `signal`. A function is called for each request, and its throw is a failure.
   *
   * `fetch` drops or garbles the following, so each draws one warning:
   *
   * - a promise for `init`, or a function or a promise for `headers` or `body`. Make `init` itself a function;
   * - a header whose value is `undefined` or `null`, which is left out, or is a function or a plain object;
   * - a plain object for `body`, or a stream, unless a function makes one for each request;
   * - an option that `fetch` does not have, such as `timeout` or `agent`, unless you give a `fetch`;
   * - credentials in the URL beside an `Authorization` header, which is the one that is sent.
   */
  init?: Init | ((context: KeyProbeContext<Previous>) => Init | PromiseLike<Init>) | undefined;
  /** Default: the platform's. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** The limit in bytes, after decompression. Default 10 MiB. */
  maxBodySize?: number | undefined;
  /**
   * Whether a GET or HEAD sends `If-None-Match` and `If-Modified-Since`. Default `true`.
   *
   * They are sent while the URL, the method and the headers that `Vary` names stay the same. If a redirect now leads
   * elsewhere and is answered with 304, the request is made again without them.
   *
   * `Last-Modified` has whole seconds, so it is used only if it is a second older than the response's `Date`. With no
   * `Date`, it must be a minute old.
   */
  conditional?: boolean | undefined;
  /** The longest that a server's request to wait is obeyed. Default `'24h'`. */
  maxHoldOff?: Span | undefined;
  /** The value that 204, 205 or an empty body gives. Without it they give none, but empty text is `''`. */
  empty?: T | undefined;
}

/** One request, checked. */
export interface HttpRequest {
  readonly target: Target;
  readonly init: CheckedInit;
}

/** The URL and the options, checked, with defaults filled in and spans in ms. */
export interface HttpSettings<T> extends Pick<HttpProbeOptions<T>, 'fetch' | 'empty'> {
  /** The request to make for a call: a promise only if the user's functions have a say in it. */
  readonly requestFor: (context: ProbeContext<T>) => HttpRequest | Promise<HttpRequest>;
  readonly parse: Parse<T>;
  readonly maxBodySize: number;
  readonly conditional: boolean;
  readonly maxHoldOff: number;
}

export const HTTP_CHECKS = {
  parse: (value: unknown, name: string) =>
    typeof value === 'function' || oneOf('auto', 'json', 'text')(value, `${name}, if not a function,`),
  init: checkedLater,
  fetch: aFunction,
  maxBodySize: /* @__PURE__ */ aCount(0),
  conditional: aBoolean,
  maxHoldOff: checkedLater,
};

/** Converts options that have passed `HTTP_CHECKS`. */
export function readHttpOptions<T>(owner: string, url: UrlSource<T>, options: HttpProbeOptions<T>): HttpSettings<T> {
  const { parse = 'auto', fetch, maxBodySize = 10 * 2 ** 20, conditional = true, maxHoldOff = '24h' } = options;
  return {
    requestFor: readRequest(owner, url, options),
    parse,
    fetch,
    maxBodySize,
    conditional,
    maxHoldOff: toLimit(maxHoldOff, `${owner}: maxHoldOff`),
    empty: options.empty,
  };
}

/** Checks now what is known now, and the results of functions at each call. */
function readRequest<T>(
  owner: string,
  url: UrlSource<T>,
  { init = {}, fetch }: HttpProbeOptions<T>,
): HttpSettings<T>['requestFor'] {
  const fixedTarget = typeof url === 'function' ? undefined : readTarget(url, `${owner}: url`);
  const fixedInit = typeof init === 'function' ? undefined : readInit(init, `${owner}: init`, !!fetch);
  if (isStream(fixedInit?.body)) {
    warnOnce(`${owner}: init.body is a stream, which can be sent only once; make init a function`);
  }
  if (fixedTarget && fixedInit) {
    const request = { target: fixedTarget, init: initFor(fixedTarget, fixedInit, owner) };
    return () => request;
  }

  return async (given) => {
    const context = given as KeyProbeContext<T>;
    const givenUrl = typeof url === 'function' ? url(context) : url;
    const givenInit = typeof init === 'function' ? await init(context) : init;
    try {
      const target = fixedTarget ?? readTarget(givenUrl, `${owner}: the result of url`);
      const checked = fixedInit ?? readInit(givenInit, `${owner}: init()`, !!fetch);
      return { target, init: initFor(target, checked, owner) };
    } catch (mistake) {
      // A mistake in the program does not pass with time.
      throw Object.assign(mistake as Error, { retryable: false });
    }
  };
}
