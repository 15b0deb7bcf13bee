/** One deadline, delivered. Times are milliseconds on the scheduler's `now()`. */
export interface Tick {
  /** Counts deadlines from 0, missed ones too. */
  readonly index: number;
  /** The deadline. */
  readonly due: number;
  /** When it was delivered: never before `due`. */
  readonly time: number;
  /** `time - due`. */
  readonly lateness: number;
  /** How many deadlines were dropped since the tick before. */
  readonly missed: number;
}

export function tick(index: number, due: number, time: number, missed: number): Tick {
  return { index, due, time, lateness: time - due, missed };
}
