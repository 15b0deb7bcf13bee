import type { LeadPolicy } from './lead.js';

/** Makes one wake-up. It may ring early, so whoever hears it reads the clock and sets it again. */
export interface Alarm {
  /** Replaces the pending wake-up; `Infinity` cancels it. Never rings inline. */
  set(deadline: number): void;
  /** Does now any slow set-up that a wait of this length would need. */
  prepare?(wait: number): void;
}

/** `ring` returns the number of timers that it ran. */
export type AlarmFactory = (ring: () => number) => Alarm;

/** Hears, each time that an alarm is set, whether its deadline is near. */
export type NearnessListener = (isNear: boolean) => void;

/** What wakes a thread for its timers. */
export type WakerName = 'timerfd' | 'waitable-timer' | 'helper-thread' | 'wait-async' | 'sleep' | 'host-timer';

/** A way to wake that is finer than the host's timer, but still tens of microseconds late. */
export interface Waker {
  readonly name: WakerName;
  readonly lead: LeadPolicy;
  /** Whether it also takes the waits that the host's timer could do. */
  readonly takesLongWaits?: boolean;
  alarm(ring: () => void, keepAlive: boolean): Alarm;
}
