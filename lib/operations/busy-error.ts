/** An operation was started twice, or an id was started while its earlier run was pending. */
export class BusyError extends Error {
  override readonly name = 'BusyError';
  readonly code = 'ERR_BUSY';
}
