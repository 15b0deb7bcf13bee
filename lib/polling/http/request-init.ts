import { checkType, hasMethods, isThenable, show, tagOf } from '../../checks/arguments.js';
import { warnOnce } from '../../checks/warning.js';
import type { Target } from './target.js';

/** The options of `fetch`, checked. */
export type CheckedInit = RequestInit & { readonly headers: Headers };

/** Those of the standard, and then of Chromium, Node, Next.js, Cloudflare, Deno and Bun. */
const FETCH_OPTIONS = /* @__PURE__ */ (
  'method headers body cache credentials integrity keepalive mode priority redirect referrer referrerPolicy window ' +
  'duplex signal targetAddressSpace dispatcher next cf client proxy tls unix decompress verbose'
).split(' ');

/**
 * Warns of what `fetch` would drop, or send as "[object Object]", without a word. No message quotes a header or a body.
 *
 * @param hasOwnFetch Whether the user gave a `fetch`, which may have options that we do not know.
 */
export function readInit(given: unknown, name: string, hasOwnFetch: boolean): CheckedInit {
  checkType(Object(given) === given, name, 'the options of fetch', given);
  const isOptions = tagOf(given) === 'Object' && !isThenable(given);
  if (!isOptions) warnOnce(`${name} is of the class ${tagOf(given)}; write the options of fetch, such as { headers }`);

  // `fetch` reads inherited options too, which a spread would lose.
  const keys = new Set([...Object.keys(given as object), ...(isOptions ? FETCH_OPTIONS : [])]);
  const entries = [...keys].map((key) => [key, Object(given)[key]] as const).filter(([, it]) => it !== undefined);
  const unknown = entries.map(([key]) => key).filter((key) => !FETCH_OPTIONS.includes(key));
  if (isOptions && !hasOwnFetch && unknown.length > 0) {
    const advice = "leave that out, or give a fetch that knows it. For a time limit, use the poller's timeout";
    warnOnce(`${name} has ${unknown.map(show).join(' and ')}, which the platform's fetch ignores; ${advice}`);
  }

  const init: RequestInit = Object.fromEntries(entries);
  if (init.signal) throw new TypeError(`${name} must have no signal; unsubscribe, or use takeUntil, to stop`);
  checkBody(init, name);

  const checked = { ...init, headers: readHeaders(init.headers, `${name}.headers`) };
  checkWithPlatform(checked);
  return checked;
}

/** Whether a body is used up by sending it. */
export function isStream(body: unknown): boolean {
  return Symbol.asyncIterator in Object(body) || hasMethods(body, 'getReader') || hasMethods(body, 'pipe');
}

export function methodOf(init: RequestInit): string {
  return String(init.method ?? 'GET').toUpperCase();
}

/** The options for one request to this target, with headers of their own. */
export function initFor({ authorization }: Target, init: CheckedInit, owner: string): CheckedInit {
  const headers = new Headers(init.headers);
  if (authorization && headers.has('authorization')) {
    warnOnce(`${owner}: the Authorization header in init is sent, and the URL's credentials are not; leave one out`);
  } else if (authorization) headers.set('authorization', authorization);
  return { ...init, headers };
}

/** Throws for what the platform would refuse, such as a bad method, so that it is not retried as a network error. */
function checkWithPlatform(init: CheckedInit): void {
  // Jest's jsdom has no Request. This one is never sent, and must not use up a stream.
  if (typeof Request === 'function')
    new Request('http://localhost/', isStream(init.body) ? { ...init, body: '' } : init);
}

function checkBody(init: RequestInit, name: string): void {
  const { body } = init;
  if (body === undefined || body === null) return;
  if (/^(GET|HEAD)$/.test(methodOf(init))) throw new TypeError(`${name}: a GET or HEAD request cannot have a body`);
  if (!isStream(body) && /^(Object|Array|Map|Set|Promise|\w*Function)$/.test(tagOf(body))) {
    warnOnce(`${name}.body is ${show(body)}, and is sent as String() writes it; for JSON, use JSON.stringify`);
  }
}

function readHeaders(given: unknown, name: string): Headers {
  if (typeof given === 'function' || isThenable(given)) {
    warnOnce(`${name} is a function or a promise, so none are sent; make init a function: async () => ({ headers })`);
    return new Headers();
  }

  try {
    // Read once, since it may be an iterator.
    const isList = Symbol.iterator in Object(given);
    const pairs = isList ? [...(given as Iterable<unknown[]>)] : Object.entries(given ?? {});
    return new Headers(pairs.filter(([key, value]) => hasValue(`${name}: ${show(key)}`, value)) as [string, string][]);
  } catch {
    // The platform's own error quotes the value, which may be a token.
    throw new TypeError(`${name} must be valid header names, with Latin-1 values of one line each`);
  }
}

function hasValue(name: string, value: unknown): boolean {
  const isMissing = value === undefined || value === null;
  if (isMissing) {
    warnOnce(`${name} is ${value}, so it is not sent; give it a string, or leave it out`);
  } else if (typeof value === 'function' || String(value) === `[object ${tagOf(value)}]`) {
    warnOnce(`${name} is ${show(value)}, and is sent as String() writes it; give it a string`);
  }
  return !isMissing;
}
