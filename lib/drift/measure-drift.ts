import { defer, isObservable, merge, type Observable, type SchedulerLike, VirtualTimeScheduler } from 'rxjs';
import {
  aBoolean,
  aFunction,
  aNumber,
  aScheduler,
  aSignal,
  checkedLater,
  checkOptions,
  checkType,
  mustBe,
  oneOf,
} from '../checks/arguments.js';
import { PRECISIONS, type Precision } from '../scheduling/alarms/host-alarm.js';
import { timelineFor } from '../scheduling/defaults.js';
import { coarseTimeline, preciseTimeline } from '../scheduling/host-timeline.js';
import { createScheduler, makeOf, preciseScheduler } from '../scheduling/scheduler.js';
import { TIMELINE, type Timeline } from '../scheduling/timeline.js';
import { defaultSchedulers } from '../scheduling/use-scheduler.js';
import { hostClock } from '../time/clock.js';
import { type Span, toLength, toPeriod } from '../time/span.js';
import { ticks } from '../timers/ticks.js';
import { LOADS, type Load, underLoad } from './load.js';
import { Observation } from './observation.js';
import type { DriftProgress, DriftReport, DriftSettings } from './report.js';

/** Options of {@link measureDrift}. */
export interface DriftOptions {
  period: Span;
  /** How long to measure, after the warm-up. */
  duration: Span;
  /** A first run that is not counted, in which code gets compiled. Default 1 s, and none in virtual time. */
  warmup?: Span | undefined;
  /** The lateness that is allowed. Default 1 ms. */
  target?: Span | undefined;
  /** The share of deadlines that must meet the target. Default 99. */
  percentile?: number | undefined;
  /** Measures `ticks` on a scheduler of this precision. Default `'precise'`. */
  precision?: Precision | undefined;
  /** Measures `ticks` on this scheduler instead. If it is a virtual one, it is the harness's clock too. */
  scheduler?: SchedulerLike | undefined;
  /** Measures this instead of `ticks`. It should first emit one period, in ms, after subscription. */
  source?: ((period: number) => Observable<unknown>) | undefined;
  /**
   * Gives `source` the warm-up of the built-in ticks, for a fair comparison: 20 subscriptions at once, each with a period
   * of 1 ms. Leave it off for a source that drives a device. Default `false`.
   */
  sprint?: boolean | undefined;
  /** Default `'none'`. */
  load?: Load | undefined;
  /** Runs the measuring thread at real-time priority, as `createScheduler` does, or throws. Default `false`. */
  realtime?: boolean | undefined;
  /** Ends the run, which then reports what it has measured. */
  signal?: AbortSignal | undefined;
  /** Called twice a second. */
  onProgress?: ((progress: DriftProgress) => void) | undefined;
}

/** V8 compiles code after some thousands of calls. This period, in ms, gets there in a warm-up of under a second. */
const SPRINT_PERIOD = 0.05;
const SPRINTS = 16;
/** A source that is built on the host's timer has no shorter period than this, so it sprints as many at once. */
const SHORTEST_HOST_PERIOD = 1;

/**
 * Measures how late a periodic source is, on the harness's own clock, against start + n × period. A deadline that is
 * skipped counts, as late as the tick that replaced it. A missed target is a report with `passed: false`, not an error.
 *
 * @example
 * const { passed, lateness } = await measureDrift({ period: '1ms', duration: '10s' });
 */
export function measureDrift(options: DriftOptions): Promise<DriftReport> {
  const given = readDriftOptions(options, (key) => `measureDrift: ${key}`);
  const { period, realtime } = given;
  const { precision, source, signal, onProgress } = options;
  const scheduler = options.scheduler ?? (precision || realtime ? createScheduler({ precision, realtime }) : undefined);
  const timeline = harnessTimeline(scheduler ?? defaultSchedulers().at(-1));
  const isReal = timeline.clock === hostClock;
  const isDefaultReplaced = !scheduler && timelineFor(undefined, preciseTimeline) !== preciseTimeline();
  const make = isReal ? makeOf(scheduler ?? defaultSchedulers().at(-1) ?? preciseScheduler) : undefined;
  const settings = {
    ...given,
    realtime: make?.realtime ?? false,
    warmup: isReal || options.warmup !== undefined ? given.warmup : 0,
    precision: isDefaultReplaced ? null : given.precision,
  };
  const subjectAt = (every: number) =>
    defer(() => {
      const stream = source?.(every);
      checkType(isObservable(stream), 'the result of source', 'an Observable', stream);
      return stream as Observable<unknown>;
    });
  const measured = source ? subjectAt(period) : ticks(period, { scheduler });
  const sprinter = source
    ? merge(...Array.from({ length: SHORTEST_HOST_PERIOD / SPRINT_PERIOD }, () => subjectAt(SHORTEST_HOST_PERIOD)))
    : ticks(SPRINT_PERIOD, { scheduler });

  const measure = async () => {
    const warm = (stream: Observable<unknown>, every: number, duration: number) =>
      new Observation({ ...settings, period: every, duration }, timeline).run(stream, { signal });
    const maySprint = !source || options.sprint === true;
    const sprint = maySprint && isReal && period > SPRINT_PERIOD ? settings.warmup * 0.8 : 0;
    // Several runs, so that the code is compiled with starting and stopping in view, and need not be compiled again.
    for (let run = 0; sprint > 0 && run < SPRINTS; run++) await warm(sprinter, SPRINT_PERIOD, sprint / SPRINTS);
    if (settings.warmup > 0) await warm(measured, period, settings.warmup - sprint);
    const observation = new Observation(settings, timeline, source ? undefined : make?.precision);
    return observation.run(measured, { signal, onProgress });
  };
  return underLoad(settings.load, () => {
    // A user's source has its own scheduler, so it takes other pending work to keep the thread's priority up.
    const pending = realtime && source ? scheduler?.schedule(() => {}, Number.MAX_SAFE_INTEGER) : undefined;
    return measure().finally(() => pending?.unsubscribe());
  });
}

const aPercentile = /* @__PURE__ */ aNumber('a number above 0, up to 100', (value) => value > 0 && value <= 100);

/** @internal `nameOf` gives the name by which the user knows an option. */
export function readDriftOptions(options: DriftOptions, nameOf: (key: string) => string): DriftSettings {
  checkOptions('measureDrift', options, {
    ...Object.fromEntries(
      ['period', 'duration', 'warmup', 'target', 'percentile', 'precision', 'load'].map((key) => [key, checkedLater]),
    ),
    scheduler: aScheduler,
    source: aFunction,
    signal: aSignal,
    onProgress: aFunction,
    realtime: aBoolean,
    sprint: aBoolean,
  });
  const {
    warmup = 1000,
    target = 1,
    percentile = 99,
    precision = 'precise',
    load = 'none',
    realtime = false,
    scheduler,
    source,
  } = options;
  const period = toPeriod(options.period, nameOf('period'));
  const duration = toLength(options.duration, nameOf('duration'));
  if (duration < period) throw new RangeError(mustBe(nameOf('duration'), 'at least one period', options.duration));
  aPercentile(percentile, nameOf('percentile'));
  oneOf(...PRECISIONS)(precision, nameOf('precision'));
  oneOf(...LOADS)(load, nameOf('load'));
  if (options.precision && (scheduler || source)) {
    const rival = nameOf(source ? 'source' : 'scheduler');
    throw new TypeError(mustBe(nameOf('precision'), `left out when there is ${rival}, which sets its own`, precision));
  }
  if (realtime && scheduler) {
    throw new TypeError(
      mustBe(nameOf('realtime'), `left out when there is ${nameOf('scheduler')}, which sets its own`, true),
    );
  }
  return {
    period,
    duration,
    warmup: toLength(warmup, nameOf('warmup')),
    target: toLength(target, nameOf('target')),
    percentile,
    precision: scheduler || source ? null : precision,
    load,
    realtime,
  };
}

/** A virtual scheduler's own time, and otherwise the host's. Never the scheduler under test: that may never ring. */
function harnessTimeline(scheduler: SchedulerLike | undefined): Timeline {
  const timeline = timelineFor(scheduler);
  const hasOwnClock =
    scheduler && !(TIMELINE in scheduler) ? scheduler instanceof VirtualTimeScheduler : timeline.clock !== hostClock;
  return hasOwnClock ? timeline : coarseTimeline();
}
