/** What went wrong: the connection, the status, a body that could not be parsed, or one over the limit. */
export type HttpErrorCode = 'ERR_HTTP_NETWORK' | 'ERR_HTTP_STATUS' | 'ERR_HTTP_PARSE' | 'ERR_HTTP_TOO_LARGE';

/** A failed call of `pollHttp`. */
export class HttpError extends Error {
  override readonly name = 'HttpError';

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
  ) {
    super(`${url}: ${problem}`, cause === undefined ? {} : { cause });
  }

  /** Whether `pollHttp` retries this by default: network errors, unparsable bodies, 408, 429 and 5xx. */
  get retryable(): boolean {
    const { code, status = 0 } = this;
    if (code === 'ERR_HTTP_STATUS') return status === 408 || status === 429 || status >= 500;
    return code !== 'ERR_HTTP_TOO_LARGE';
  }
}
