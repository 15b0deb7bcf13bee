import { type Observable, Subscription, takeWhile } from 'rxjs';
import { onAbort } from '../control/cancellation.js';
import { loopTime } from '../node/host/thread-readings.js';
import type { Precision } from '../scheduling/alarms/host-alarm.js';
import { hasShortSlice } from '../scheduling/alarms/short-slice.js';
import { runAfter, type Timeline } from '../scheduling/timeline.js';
import { hostClock, monotonic } from '../time/clock.js';
import { Attribution } from './attribution.js';
import { samplesFor } from './distribution.js';
import { describeHost } from './host.js';
import { countThrottlings } from './quota.js';
import type { DriftProgress, DriftReport, DriftSettings } from './report.js';
import { Tally } from './tally.js';
import { type Findings, judge } from './verdict.js';

/** In ms. Each report wakes the thread, so they are few. */
const PROGRESS_EVERY = 500;

const PERCENTILES = { p50: 50, p90: 90, p99: 99, p999: 99.9, max: 100 };

export interface Watch {
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: DriftProgress) => void) | undefined;
}

/** The CPU time of all the process's threads, in ms. */
function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** One subscription to a source, timed from outside. */
export class Observation {
  readonly #tally: Tally;
  readonly #running = new Subscription();
  readonly #attribution: Attribution;
  readonly #isReal: boolean;
  readonly #throttlingsBefore: number;
  #hadShortSlice = false;
  /** The source's grid began between these two readings of the clock. */
  #start = 0;
  #subscribed = 0;
  #ended: { failure?: string } | undefined;

  constructor(
    private readonly settings: DriftSettings,
    private readonly timeline: Timeline,
    /** How the subject is woken, if that is known. */
    private readonly precision?: Precision,
  ) {
    this.#tally = new Tally(settings);
    this.#isReal = timeline.clock === hostClock;
    this.#throttlingsBefore = this.#isReal ? countThrottlings() : 0;
    this.#attribution = new Attribution(this.#isReal);
  }

  run(source: Observable<unknown>, { signal, onProgress }: Watch): Promise<DriftReport> {
    const { timeline, settings } = this;
    const { clock } = timeline;
    const [tally, running] = [this.#tally, this.#running];
    return new Promise((resolve, reject) => {
      const [cpuBefore, loopBefore, realStart] = [cpuTime(), loopTime(), monotonic()];
      const finish = (interrupted: boolean) => {
        if (running.closed) return;
        const elapsed = clock.now() - this.#start;
        const cpu = (cpuTime() - cpuBefore) / (monotonic() - realStart);
        const loop = loopTime();
        const [idle, active] = [loop.idle - loopBefore.idle, loop.active - loopBefore.active];
        const eventLoopUtilization = active / (idle + active) || 0;
        end(() => resolve(this.#report({ elapsed, interrupted, cpu, eventLoopUtilization }, idle + active > 0)));
      };
      const end = (settle: () => void) => {
        try {
          running.unsubscribe();
        } catch (error) {
          // The source's teardown threw.
          reject(error);
        }
        this.#attribution.close(settle);
      };
      const progress = () => {
        try {
          const elapsed = Math.min(clock.now() - this.#start, settings.duration);
          onProgress?.({ elapsed, duration: settings.duration, ticks: tally.ticks, late: tally.late });
          if (!running.closed) cancelProgress = runAfter(timeline, PROGRESS_EVERY, progress);
        } catch (error) {
          end(() => reject(error));
        }
      };
      let cancelProgress = onProgress && runAfter(timeline, PROGRESS_EVERY, progress);
      running.add(() => cancelProgress?.());
      running.add(signal && onAbort(signal, () => finish(true)));

      const next = (value: unknown) => {
        this.#tick(clock.now(), value);
        if (tally.isComplete) finish(false);
        return !running.closed;
      };
      const observer = {
        error: (error: unknown) => this.#sourceEnded(String(Object(error).message ?? error)),
        complete: () => this.#sourceEnded(),
      };
      const watched = source.pipe(takeWhile(next));
      this.#start = clock.now();
      if (signal?.aborted) finish(true);
      else running.add(watched.subscribe(observer));
      this.#subscribed = clock.now();
      // Only now, since the grid may begin late in a slow `subscribe`: Deno takes 50 ms to start the helper thread.
      running.add(runAfter(timeline, settings.duration + this.#grace, () => finish(false)));
    });
  }

  /** How long after its deadline a tick is still waited for. */
  get #grace(): number {
    return 2 * this.settings.target + 5;
  }

  #sourceEnded(failure?: string): void {
    this.#ended = failure === undefined ? {} : { failure };
  }

  #tick(now: number, value: unknown): void {
    const tally = this.#tally;
    const { period } = this.settings;
    const { due, missed } = Object(value);
    const skips = Number.isInteger(missed) && missed > 0 ? missed : 0;
    if (tally.ticks === 0) {
      // Subscribing takes some microseconds. A tick may say when in them its grid began, and no more than that.
      const claimed = due - this.timeline.clock.origin - (skips + 1) * period;
      if (claimed > this.#start && claimed <= this.#subscribed) this.#start = claimed;
      this.#hadShortSlice = this.#isReal && hasShortSlice();
    }
    const time = now - this.#start;
    const lateness = time - (tally.distribution.count + 1) * period;
    const { late, distribution } = tally;
    const answeredBefore = distribution.count;
    tally.tick(time, skips);
    this.#attribution.tick(now, time, distribution.count > answeredBefore ? lateness : 0, tally.late - late);
  }

  #report(
    run: Pick<Findings, 'elapsed' | 'interrupted' | 'cpu' | 'eventLoopUtilization'>,
    loopMeasured: boolean,
  ): DriftReport {
    const { settings } = this;
    const tally = this.#tally;
    const { distribution } = tally;
    const lateWithTick = tally.late;
    const open = tally.total - distribution.count;
    tally.close(run.elapsed, run.interrupted ? run.elapsed - this.#grace : run.elapsed);
    // A stall at the very end looks the same as silence, so it takes a tenth of the run to count as stopping.
    const fellSilent =
      open > 0 &&
      Math.min(run.elapsed, settings.duration) - tally.last > Math.max(2 * settings.period, settings.duration / 10, 50);
    const stopped = fellSilent || (open > 0 && this.#ended !== undefined);
    const percentiles = Object.entries({ ...PERCENTILES, judged: settings.percentile });
    const throttled = this.#isReal && countThrottlings() > this.#throttlingsBefore;
    const findings: Findings = {
      settings,
      ...run,
      source: tally.ticks === 0 && (distribution.count > 0 || stopped) ? 'silent' : stopped ? 'stopped' : 'ran',
      ...this.#ended,
      deadlines: distribution.count,
      ticks: tally.ticks,
      missed: tally.missed,
      early: tally.early,
      late: tally.late,
      ...this.#attribution.findings(tally.late, loopMeasured),
      lateness: Object.fromEntries(percentiles.map(([key, p]) => [key, distribution.at(p)])) as Findings['lateness'],
      tooFewSamples: percentiles.filter(([, p]) => distribution.count < samplesFor(p)).map(([key]) => key),
      jitter: tally.jitter,
      drift: tally.drift,
      host: describeHost(this.precision, { loopMeasured, shortSlice: this.#hadShortSlice, throttled }),
      ...distribution.charts(),
    };
    return { version: 1, ...judge(findings, lateWithTick), ...findings };
  }
}
