import { hash } from '../../text/hash.js';
import { cacheMode } from './cache-mode.js';
import { httpDate } from './http-date.js';
import type { HttpRequest } from './http-options.js';
import { type CheckedInit, methodOf } from './request-init.js';

/** A date has whole seconds, so a second change within its second would go unseen (RFC 9110, 8.8.2.2). In ms. */
const LEAST_AGE = 1000;

/** Without the server's `Date`, which CORS hides, the age is by our own clock, and that may be ahead. In ms. */
const LEAST_AGE_BY_OUR_CLOCK = 60_000;

/**
 * What identifies the last body that a poller got. It is part of the poller's state, which a cluster stores. So it is
 * plain JSON, and has only fingerprints of URLs and headers, which may hold secrets.
 */
export interface Validators {
  readonly etag: string | null;
  /** `Last-Modified`, if it was old enough to be trusted. */
  readonly modified: string | null;
  readonly isDateTooNew: boolean;
  /** Of the URL that redirects led to. */
  readonly source: string;
  /** The headers that `Vary` names, and their values in the request (RFC 9111, 4.1). */
  readonly varied: readonly string[];
  readonly variant: string;
}

function fingerprint(text: string): string {
  return `${hash(text)}-${hash(`${text.length} ${text}`)}`;
}

/** The key under which a poller keeps the validators for this request. A body that is parsed otherwise is another value. */
export function keyOf({ target, init }: HttpRequest, parse: unknown): string {
  return `http ${fingerprint(`${methodOf(init)} ${target.href} ${parse}`)}`;
}

function variantOf(init: CheckedInit, varied: readonly string[]): string {
  return fingerprint(
    JSON.stringify([...init.headers].filter(([name]) => varied.includes(name) || varied.includes('*'))),
  );
}

export function validatorsOf(init: CheckedInit, { headers, url }: Response, wall: number): Validators {
  const modified = headers.get('last-modified');
  const latest = httpDate(headers.get('date')) - LEAST_AGE || wall - LEAST_AGE_BY_OUR_CLOCK;
  const varied = (headers.get('vary') ?? '').split(',').map((name) => name.trim().toLowerCase());

  return {
    etag: headers.get('etag') || null,
    modified: httpDate(modified) <= latest ? modified : null,
    isDateTooNew: httpDate(modified) > latest,
    source: fingerprint(String(url)),
    varied,
    variant: variantOf(init, varied),
  };
}

/** A 304 updates the validators that it has, and leaves the others (RFC 9111, 4.3.4). */
export function updatedBy(validators: Validators, init: CheckedInit, response: Response, wall: number): Validators {
  const { etag, modified } = validatorsOf(init, response, wall);
  // A date that was too new stays in doubt: the body that we have may be from early in its second.
  const date = validators.modified && (modified ?? validators.modified);
  return { ...validators, etag: etag ?? validators.etag, modified: date };
}

/** `fetch` takes validators along wherever a redirect leads, but they mean something only where they came from. */
export function areFrom(validators: Validators, { url }: Response): boolean {
  return validators.source === fingerprint(String(url));
}

/** The same request made conditional, or `undefined` if it asks for something else than these are about. */
export function conditionalOn(validators: Validators, init: CheckedInit): CheckedInit | undefined {
  const { etag, modified, isDateTooNew, varied, variant } = validators;
  if (variantOf(init, varied) !== variant) return undefined;
  // Left to itself, a browser's cache would send the date that is held back here.
  if (!etag && !modified) return isDateTooNew ? { ...cacheMode('reload'), ...init } : undefined;

  const headers = new Headers(init.headers);
  if (etag) headers.set('if-none-match', etag);
  if (modified) headers.set('if-modified-since', modified);
  return { ...init, headers };
}
