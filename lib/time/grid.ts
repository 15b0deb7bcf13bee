/**
 * Rounds to whole nanoseconds, so that three periods of 0.1 end at 0.3 and not just after it.
 * Past about 46 days a double has no digits to spare, and the time is left as it is.
 */
export function snap(ms: number): number {
  return ms < 4e9 ? Math.round(ms * 1e6) / 1e6 : ms;
}

/** The deadline `steps` periods after `start`. Multiplying keeps out the error that repeated adding builds up. */
export function gridPoint(start: number, period: number, steps: number): number {
  return steps === 0 ? start : snap(start + steps * period);
}

/** The number of the newest grid point at or before `time`. */
export function stepsUntil(start: number, period: number, time: number): number {
  // The quotient can fall a hair to either side of a whole number, so the grid point itself decides.
  const nearest = Math.round((time - start) / period);
  return gridPoint(start, period, nearest) > time ? nearest - 1 : nearest;
}
