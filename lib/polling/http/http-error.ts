import { spentQuotas } from './hold-off.js';

/** What went wrong: the connection, the status, a body that could not be parsed, or one over the limit. */
export type HttpErrorCode = 'ERR_HTTP_NETWORK' | 'ERR_HTTP_STATUS' | 'ERR_HTTP_PARSE' | 'ERR_HTTP_TOO_LARGE';

/** A failed call of `pollHttp` or of an `httpProbe`. The URL's credentials and query are nowhere in it. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  /** Those of the response, if one came. They may hold cookies or repeat the query, so printing leaves them out. */
  declare readonly headers: Headers | undefined;
  /**
   * The start of the response's text for `ERR_HTTP_STATUS`: what came within a second, up to 4 KiB. It may repeat
   * secrets too, so printing leaves it out.
   */
  declare readonly body: string | undefined;

  /**
   * @param url Without credentials, query or fragment, so that it is safe to log.
   * @param status `undefined` if no response came.
   */
  constructor(
    readonly code: HttpErrorCode,
    readonly url: string,
    readonly status: number | undefined,
    problem: string,
    cause?: unknown,
    headers?: Headers,
    body?: string,
  ) {
    super(`${url}: ${problem}`, cause === undefined ? {} : { cause });
    Object.defineProperty(this, 'headers', { get: () => headers, configurable: true });
    Object.defineProperty(this, 'body', { get: () => body, configurable: true });
  }

  /**
   * Whether `pollHttp` retries this by default: network errors, unparsable bodies, 408, 429 and 5xx, and a 403 or 413
   * with `Retry-After` or a spent rate limit, which marks it as passing.
   */
  get retryable(): boolean {
    const { code, status = 0, headers } = this;
    if (code !== 'ERR_HTTP_STATUS') return code !== 'ERR_HTTP_TOO_LARGE';
    if (status === 403 || status === 413) {
      return headers !== undefined && (headers.has('retry-after') || spentQuotas(headers).length > 0);
    }
    return status === 408 || status === 429 || status >= 500;
  }
}
