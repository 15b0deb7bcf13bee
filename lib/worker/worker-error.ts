/** A worker died, or could not be started. `cause` is what it threw, where the host tells. */
export class WorkerError extends Error {
  override readonly name = 'WorkerError';
  readonly code = 'ERR_WORKER_DIED';

  constructor(what: string, cause?: unknown) {
    const detail = cause === undefined ? '' : `: ${Object(cause).message ?? String(cause)}`;
    super(`The worker ${what}${detail}`, cause === undefined ? {} : { cause });
  }
}
