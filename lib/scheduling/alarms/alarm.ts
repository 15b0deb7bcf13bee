/** Makes one wake-up. It may ring early, so whoever hears it reads the clock and sets it again. */
export interface Alarm {
  /**
   * Replaces the pending wake-up; `Infinity` cancels it. Never rings inline.
   * `likelyNext` is a guess at the deadline after this one, which an alarm is free to ignore.
   */
  set(deadline: number, likelyNext?: number): void;
  /** Does now any slow set-up that a wait of this length would need. */
  prepare?(wait: number): void;
}

/** `ring` returns the number of timers that it ran. `rehearse` readies the first of them, and has no other effect. */
export type AlarmFactory = (ring: () => number, rehearse: () => void) => Alarm;
