/**
 * Rounds to whole nanoseconds, so that three periods of 0.1 end at 0.3 and not just after it.
 * Past about 46 days a double has no digits to spare, and the time is left as it is.
 */
export function snap(ms: number): number {
  return ms < 4e9 ? Math.round(ms * 1e6) / 1e6 : ms;
}

/**
 * Whether rounding may leave nothing of this wait. `debounceTime` asks for such waits, to make up for an error in its
 * own sum, and asks again until it has had them. So a test's clock lets them pass at once.
 */
export function isBelowResolution(wait: number): boolean {
  return wait < 1e-6;
}

/** Deadlines a period apart, and how far along them their owner is. Plain numbers, so that it can be stored. */
export interface Grid {
  start: number;
  period: number;
  /** The first open deadline, which has been neither used nor skipped, is this many periods after the start. */
  step: number;
}

/** The first open deadline, or the one that many after it. Multiplying keeps out the error that adding builds up. */
export function nextPoint({ start, period, step }: Grid, ahead = 0): number {
  return step + ahead === 0 ? start : snap(start + (step + ahead) * period);
}

/** Makes `at` the first open deadline. */
export function restartAt(grid: Grid, at: number): void {
  grid.start = snap(at);
  grid.step = 0;
}

/** How many open deadlines lie at or before `time`. */
export function countDue(grid: Grid, time: number): number {
  if (nextPoint(grid) > time) return 0;
  if (nextPoint(grid, 1) > time) return 1;
  // The quotient can fall a hair to either side of a whole number, so the grid point itself decides.
  const nearest = Math.round((time - grid.start) / grid.period) - grid.step;
  return nextPoint(grid, nearest) > time ? nearest : nearest + 1;
}

/** Skips the deadlines up to `time`, except the newest `keep` of them, and returns how many that was. */
export function skipDue(grid: Grid, time: number, keep = 0): number {
  const skipped = Math.max(0, countDue(grid, time) - keep);
  grid.step += skipped;
  return skipped;
}

/** Makes the deadlines the whole multiples of the period that are later than `time`. */
export function alignAfter(grid: Grid, time: number): void {
  grid.start = 0;
  grid.step = Math.floor(time / grid.period) - 1;
  skipDue(grid, time);
}
