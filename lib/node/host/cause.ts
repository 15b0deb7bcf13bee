/**
 * Why a thread was late.
 *
 * - `'gc'`: it was collecting garbage.
 * - `'blocked'`: it was computing, or in a synchronous call.
 * - `'no-core'`: it was ready to run, and had no core.
 * - `'wake-up'`: the host woke it late, or had stopped the process.
 * - `'unknown'`: the host does not give the readings that would tell.
 */
export type Cause = 'gc' | 'blocked' | 'no-core' | 'wake-up' | 'unknown';

/** A stretch in which something was due and did not run, with what is known of it at its end. Times are ms. */
export interface Delay {
  readonly start: number;
  readonly end: number;
  /** How much of it the event loop spent at work rather than idle. */
  readonly active: number;
  /** How long the thread waited for a core, if the host counts that. */
  readonly waited: number | undefined;
}

/** What becomes known a little later. */
export interface Hindsight {
  /** How much of the delay went in collecting garbage. */
  readonly collecting: number;
  /** Whether the process had been stopped by a signal, and went on at its end. */
  readonly wasStopped: boolean;
}

/** Whatever accounts for half of a delay. A wait for a core comes first, since the others' times include it. */
export function causeOf({ start, end, active, waited }: Delay, { collecting, wasStopped }: Hindsight): Cause {
  const half = (end - start) / 2;

  if (waited !== undefined && waited >= half) return 'no-core';
  if (wasStopped) return 'wake-up';
  if (collecting >= half) return 'gc';
  if (active >= half) return 'blocked';
  return waited === undefined ? 'unknown' : 'wake-up';
}
