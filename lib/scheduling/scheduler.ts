import type { SchedulerLike } from 'rxjs';
import { aBoolean, aFunction, checkOptions, oneOf } from '../checks/arguments.js';
import { Action, type Work } from './action.js';
import { coarseAlarm, dedicatedAlarm, PRECISIONS, type Precision, preciseAlarm } from './alarms/host-alarm.js';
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
}

/**
 * Makes a scheduler with a deadline queue and one alarm of its own. `now()` is monotonic epoch time in fractional
 * milliseconds. Work never runs early and never inline, and equal deadlines run in the order of scheduling.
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
  });
  const { precision = 'precise', keepAlive = true, onError } = options;
  const alarm = { coarse: coarseAlarm, precise: preciseAlarm, dedicated: dedicatedAlarm }[precision];
  return schedulerOn(hostTimeline(alarm, keepAlive, onError));
}

function schedulerOn(timeline: () => Timeline): SchedulerLike {
  const scheduler = {
    [TIMELINE]: timeline,
    now() {
      const { clock } = timeline();
      return clock.origin + clock.now();
    },
    schedule: <T>(work: Work<T>, delay?: number, state?: T) => new Action(timeline(), work).schedule(state, delay),
  };
  return scheduler;
}

/** Microseconds late while the event loop stays idle. The default of `ticks` and `after`. */
export const preciseScheduler: SchedulerLike = /* @__PURE__ */ schedulerOn(preciseTimeline);

/** The same deadlines, woken by the host's timer: no thread and no spinning. The default of everything else. */
export const coarseScheduler: SchedulerLike = /* @__PURE__ */ schedulerOn(coarseTimeline);
