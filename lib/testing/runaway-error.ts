/** Virtual time was given work that would never end. */
export class RunawayError extends Error {
  override readonly name = 'RunawayError';
  readonly code = 'ERR_RUNAWAY';
}
