import { deferred } from '../../control/deferred.js';
import { coarseTimeline } from '../../scheduling/host-timeline.js';
import { runAfter } from '../../scheduling/timeline.js';
import { isJson, parseBody, readBody, readStart } from './body.js';
import { cacheMode } from './cache-mode.js';
import { HttpError, type HttpErrorCode } from './http-error.js';
import type { HttpRequest, HttpSettings } from './http-options.js';
import { type CheckedInit, methodOf } from './request-init.js';
import { redact, redactCause } from './secrets.js';
import type { Target } from './target.js';

/** How much of an error response is kept, in bytes, and how long it is waited for, in ms. */
const ERROR_BODY_SIZE = 4096;
const ERROR_BODY_WAIT = 1000;

/** A successful response, read whole. */
export interface Received {
  readonly response: Response;
  readonly bytes: Uint8Array;
}

/** Sends one request. Rejects with an `HttpError` if no response comes. */
export async function send(
  target: Target,
  init: CheckedInit,
  signal: AbortSignal,
  ownFetch: HttpSettings<unknown>['fetch'],
): Promise<Response> {
  // A wrapper around `fetch` may add to the headers, which must not carry over to the next request.
  const headers = new Headers(init.headers);
  try {
    // In its default mode `fetch` adds `Cache-Control: no-cache` to a conditional request, and servers such as Express
    // then never answer 304.
    return await (ownFetch ?? fetch)(target.href, { ...cacheMode('no-cache'), ...init, headers, signal });
  } catch (cause) {
    throw failure('ERR_HTTP_NETWORK', target, undefined, '', cause);
  }
}

/** Rejects with an `HttpError`. */
export async function receive(target: Target, response: Response, maxBodySize: number): Promise<Received> {
  const bytes = await readBody(response, maxBodySize).catch((cause) => {
    throw failure('ERR_HTTP_NETWORK', target, response, '', cause);
  });
  if (bytes) return { response, bytes };

  throw failure('ERR_HTTP_TOO_LARGE', target, response, `the body is over maxBodySize, ${maxBodySize} bytes`);
}

/** What an answer with no content gives: one value or none. */
export function emptyValues<T>({ empty }: HttpSettings<T>): T[] {
  return empty === undefined ? [] : [empty];
}

/** What a body gives: one value or none. Rejects with an `HttpError`. */
export async function valuesOf<T>(
  { target, init }: HttpRequest,
  { response, bytes }: Received,
  settings: HttpSettings<T>,
): Promise<T[]> {
  const { parse, empty } = settings;
  const method = methodOf(init);
  if (bytes.length === 0 && (empty !== undefined || isJson(response, parse, method))) return emptyValues(settings);

  try {
    return [await parseBody(bytes, response, parse, method)];
  } catch (cause) {
    const type = response.headers.get('content-type') ?? 'no content type';
    throw failure('ERR_HTTP_PARSE', target, response, `cannot parse the body (${type}): `, cause);
  }
}

export async function statusError(target: Target, response: Response): Promise<HttpError> {
  const impatience = deferred<void>();
  const stopTimer = runAfter(coarseTimeline(), ERROR_BODY_WAIT, impatience.resolve);
  const body = await readStart(response, ERROR_BODY_SIZE, impatience.promise);
  stopTimer();

  const { status, statusText = '', headers } = response;
  const problem = `status ${status} ${redact(statusText, target)}`.trim();
  return new HttpError('ERR_HTTP_STATUS', target.publicUrl, status, problem, undefined, headers, body);
}

function failure(
  code: HttpErrorCode,
  target: Target,
  response: Response | undefined,
  problem: string,
  cause?: unknown,
): HttpError {
  const reason = cause === undefined ? '' : redact(explain(cause), target);
  const safeCause = redactCause(cause, target);
  return new HttpError(code, target.publicUrl, response?.status, problem + reason, safeCause, response?.headers);
}

/** Node's `fetch` says only "fetch failed", and keeps the reason in `cause`. */
function explain(error: unknown): string {
  const { message, code } = Object(Object(error).cause ?? error);
  return String(message || code || error);
}
