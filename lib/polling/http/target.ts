import { checkType } from '../../checks/arguments.js';

/** What to request, checked once. */
export interface Target {
  readonly href: string;
  readonly init: RequestInit;
  /** The URL without credentials, query or fragment. */
  readonly publicUrl: string;
}

export function readTarget(owner: string, given: string | URL, init: RequestInit = {}): Target {
  checkType(typeof given === 'string' || given instanceof URL, `${owner}: url`, 'a string or a URL', given);
  checkType(Object(init) === init, `${owner}: init`, 'the options of fetch', init);
  if (init.signal) throw new TypeError(`${owner}: init must have no signal; unsubscribe, or use takeUntil, to stop`);
  const url = parseUrl(owner, String(given));

  // `fetch` refuses credentials in a URL, and would quote them in its error.
  const headers = readHeaders(owner, init.headers);
  if ((url.username || url.password) && !headers.has('authorization')) {
    const escaped = `${url.username}:${url.password}`;
    const bytes = escaped.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    headers.set('authorization', `Basic ${btoa(bytes)}`);
  }
  url.username = url.password = '';

  // In its default mode `fetch` adds `Cache-Control: no-cache` to a conditional request, and servers such as Express
  // then never answer 304.
  const checked: RequestInit = { cache: 'no-cache', ...init, headers };
  // A bad method, or a GET with a body, throws here rather than being retried as a network error.
  new Request(url, checked);
  return { href: url.href, init: checked, publicUrl: url.origin + url.pathname };
}

/** The platform's own error quotes the value, which may be a token. */
function readHeaders(owner: string, given: HeadersInit | undefined): Headers {
  try {
    return new Headers(given);
  } catch {
    throw new TypeError(`${owner}: init.headers must be valid header names, with Latin-1 values of one line each`);
  }
}

function parseUrl(owner: string, text: string): URL {
  try {
    const url = new URL(text, globalThis.document?.baseURI ?? globalThis.location?.href);
    if (url.protocol === 'http:' || url.protocol === 'https:') return url;
  } catch {
    // Refused below, in words that leave the secrets out.
  }
  const redacted = text.replace(/^(\w+:\/\/)?.*@/s, '$1').replace(/[?#].*/s, '');
  throw new TypeError(`${owner}: url must be an http or https URL; got ${JSON.stringify(redacted)}`);
}
