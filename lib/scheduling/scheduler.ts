import type { SchedulerLike } from 'rxjs';
import { aBoolean, aFunction, checkOptions, oneOf } from '../checks/arguments.js';
import { Action, type ScheduledWork } from './action.js';
import { hostAlarm, PRECISIONS, type Precision, wakerFor } from './alarms/host-alarm.js';
import { checkRealtime, RealtimeAlarm } from './alarms/realtime-alarm.js';
import { coarseTimeline, hostTimeline, preciseTimeline } from './host-timeline.js';
import type { ErrorHandler } from './report-error.js';
import { TIMELINE, type Timeline } from './timeline.js';

/** Options of {@link createScheduler}. */
export interface SchedulerOptions {
  /** Default `'precise'`. */
  precision?: Precision | undefined;
  /** Whether pending work keeps a Node process alive. Default `true`. */
  keepAlive?: boolean | undefined;
  /** Hears what scheduled work throws. By default that is reported as an unhandled error. */
  onError?: ErrorHandler | undefined;
  /**
   * On Linux, runs this thread at `SCHED_FIFO` while the scheduler has work pending, so that other processes cannot
   * delay it. Whatever else the thread does meanwhile has that priority too. Afterwards the old policy is put back. If
   * the process gives up its right later, `onError` hears of it and the work runs at ordinary priority. Default
   * `false`.
   */
  realtime?: boolean | undefined;
  /**
   * On Linux 6.12 and later, asks the kernel for short turns while a `'precise'` or `'dedicated'` deadline is near, so
   * that this thread gets a core sooner on a busy machine. It needs no privilege. A thread with a negative nice value,
   * or with a scheduling policy other than the ordinary one, is left as it is. Default `true`.
   *
   * The thread has the slice from 250 ms before a deadline until 50 ms after the last. New threads and children do not
   * inherit it, because this option and `realtime` both set the thread's `SCHED_RESET_ON_FORK` flag. Without
   * `CAP_SYS_NICE` the flag cannot be cleared again. Its one effect then is that children do not inherit a negative
   * nice value.
   */
  shortSlice?: boolean | undefined;
}

/**
 * Makes a scheduler with a deadline queue and one alarm of its own. `now()` is monotonic epoch time in fractional
 * milliseconds. Work never runs early and never inline, and equal deadlines run in the order of scheduling.
 *
 * With `realtime`, throws an error with the code `ERR_REALTIME_DENIED` or `ERR_REALTIME_UNAVAILABLE` if the priority
 * cannot be had. Under an `RLIMIT_RTTIME`, work runs at ordinary priority, and `onError` or a warning says so.
 *
 * Inside `TestScheduler.run` and under fake timers, new work follows the test's clock.
 *
 * @example
 * const background = createScheduler({ precision: 'coarse', keepAlive: false });
 */
export function createScheduler(options: SchedulerOptions = {}): SchedulerLike {
  checkOptions('createScheduler', options, {
    precision: oneOf(...PRECISIONS),
    keepAlive: aBoolean,
    onError: aFunction,
    realtime: aBoolean,
    shortSlice: aBoolean,
  });
  const { precision = 'precise', keepAlive = true, onError, shortSlice = true } = options;
  const realtime = options.realtime === true && checkRealtime(onError);

  const createAlarm = (ring: () => number) => {
    const alarm = hostAlarm(ring, keepAlive, wakerFor(precision), shortSlice && !realtime);
    return realtime ? new RealtimeAlarm(alarm, onError) : alarm;
  };
  const scheduler = schedulerOn(hostTimeline(createAlarm, onError));
  made.set(scheduler, { precision, realtime });
  return scheduler;
}

const made = /* @__PURE__ */ new WeakMap<SchedulerLike, { precision: Precision; realtime: boolean }>();

/** How a scheduler wakes, if it is one of the library's real ones. */
export function makeOf(scheduler: SchedulerLike): { precision: Precision; realtime: boolean } | undefined {
  if (scheduler === preciseScheduler) return { precision: 'precise', realtime: false };
  return scheduler === coarseScheduler ? { precision: 'coarse', realtime: false } : made.get(scheduler);
}

function schedulerOn(timeline: () => Timeline): SchedulerLike {
  const scheduler = {
    [TIMELINE]: timeline,
    now() {
      const { clock } = timeline();
      return clock.origin + clock.now();
    },
    schedule: <T>(work: ScheduledWork<T>, delay?: number, state?: T) =>
      new Action(timeline(), work).schedule(state, delay),
  };
  return scheduler;
}

/** Microseconds late while the event loop stays idle. The default of `ticks` and `after`. */
export const preciseScheduler: SchedulerLike = /* @__PURE__ */ schedulerOn(preciseTimeline);

/** The same deadlines, woken by the host's timer: no thread and no spinning. The default of everything else. */
export const coarseScheduler: SchedulerLike = /* @__PURE__ */ schedulerOn(coarseTimeline);
