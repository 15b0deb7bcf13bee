import type { SchedulerLike } from 'rxjs';
import { dateTimestampProvider } from 'rxjs/internal/scheduler/dateTimestampProvider';
import { aBoolean, aFunction, checkOptions, oneOf } from '../checks/arguments.js';
import { hostClock } from '../time/clock.js';
import { Action, type Work } from './action.js';
import { FakeTime, installedFakeTimers } from './alarms/fake-time.js';
import { hostAlarm, PRECISIONS, type Precision } from './alarms/host-alarm.js';
import { Engine } from './engine.js';
import { timelineOf } from './foreign-timeline.js';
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
  const fakeEngines = new WeakMap<object, Engine>();
  let hostEngine: Engine | undefined;

  function timeline(): Timeline {
    // `TestScheduler.run` puts itself here, and this is how RxJS's own schedulers find it.
    const testScheduler = dateTimestampProvider.delegate as SchedulerLike | undefined;
    if (testScheduler?.schedule) return timelineOf(testScheduler);
    const fake = installedFakeTimers();
    if (fake) {
      const engine = fakeEngines.get(fake) ?? fakeEngine(fake, onError);
      fakeEngines.set(fake, engine);
      return engine;
    }
    hostEngine ??= new Engine(hostClock, (ring, rehearse) => hostAlarm(precision, keepAlive, ring, rehearse), onError);
    return hostEngine;
  }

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

function fakeEngine(fake: object, onError: ErrorHandler | undefined): Engine {
  const time = new FakeTime(fake);
  return new Engine(time, (ring) => Object.assign(time, { ring }), onError);
}

/** Microseconds late while the event loop stays idle. The default of `ticks` and `after`. */
export const preciseScheduler: SchedulerLike = /* @__PURE__ */ createScheduler({ precision: 'precise' });

/** The same deadlines, woken by the host's timer: no thread and no spinning. The default of everything else. */
export const coarseScheduler: SchedulerLike = /* @__PURE__ */ createScheduler({ precision: 'coarse' });
