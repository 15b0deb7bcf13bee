import type { SchedulerAction, SchedulerLike, Subscription } from 'rxjs';
import { aFunction, aNumber, checkedLater, checkOptions } from '../checks/arguments.js';
import { Action } from '../scheduling/action.js';
import type { ErrorHandler } from '../scheduling/report-error.js';
import { TIMELINE, type Timeline } from '../scheduling/timeline.js';
import { snap } from '../time/grid.js';
import { type Instant, isInstant, toEpoch } from '../time/instant.js';
import { parseSpan, type Span, toLength } from '../time/span.js';
import { RunawayError } from './runaway-error.js';
import { stepInTurns } from './step-in-turns.js';
import { VirtualTime } from './virtual-time.js';
import { WatchedEngine } from './watched-engine.js';

/** Options of {@link VirtualScheduler}. */
export interface VirtualSchedulerOptions {
  /** What `now()` and the wall clock show at first. Default 0. */
  start?: number | Instant | undefined;
  /** How late each wake-up is. Default 0. */
  wakeLatency?: Span | (() => Span) | undefined;
  /** Hears what scheduled work throws. By default that is reported as an unhandled error. */
  onError?: ErrorHandler | undefined;
}

/** The longest chain of work that schedules more work with no delay. A loop reaches it in well under a second. */
const LONGEST_CHAIN = 200_000;

const aFiniteTime = aNumber('a finite number of milliseconds, a Date or a DateTime', Number.isFinite);

/**
 * The real schedulers' core on a clock that the test moves. Time has nanosecond resolution.
 *
 * @example
 * const scheduler = new VirtualScheduler();
 * ticks('250us', { scheduler }).subscribe(record);
 * scheduler.advance('1ms'); // four ticks
 */
export class VirtualScheduler implements SchedulerLike {
  readonly #time: VirtualTime;
  readonly #engine: WatchedEngine;
  #advancing = false;
  /** Generations of work at the present instant, and the first ticket of the next generation. */
  #chain = 0;
  #nextGeneration = 0;

  constructor(options: VirtualSchedulerOptions = {}) {
    checkOptions('VirtualScheduler', options, { start: checkedLater, wakeLatency: checkedLater, onError: aFunction });
    const { start = 0, wakeLatency = 0, onError } = options;
    const origin = isInstant(start) ? toEpoch(start, 'VirtualScheduler: start') : start;
    aFiniteTime(origin, 'VirtualScheduler: start');
    const readLatency = (span: Span) => toLength(span, 'VirtualScheduler: wakeLatency');
    const fixed = typeof wakeLatency === 'function' ? 0 : readLatency(wakeLatency);
    this.#time = new VirtualTime(origin, () =>
      typeof wakeLatency === 'function' ? readLatency(wakeLatency()) : fixed,
    );
    this.#engine = new WatchedEngine(this.#time, () => this.#time, onError);
  }

  /** How many timers are waiting. 0 after everything is unsubscribed, unless something leaks. */
  get pending(): number {
    return this.#engine.queue.items.length;
  }

  now(): number {
    return this.#time.origin + this.#time.elapsed;
  }

  schedule<T>(work: (this: SchedulerAction<T>, state: T) => void, delay?: number, state?: T): Subscription {
    return new Action(this.#engine, work).schedule(state, delay);
  }

  /** Moves time on and runs all work that falls due, up to and including the end. Promises do not settle meanwhile. */
  advance(span: Span): void {
    const end = this.#begin(span, 'advance');
    try {
      while (this.step(end));
    } finally {
      this.#advancing = false;
    }
  }

  /** Like `advance`, but lets promises settle before the first piece of work and after each one. */
  advanceAsync(span: Span): Promise<void> {
    const end = this.#begin(span, 'advanceAsync');
    return this.drive(() => this.step(end)).finally(() => {
      this.#advancing = false;
    });
  }

  /** Lets time pass with nothing running, as when the thread is blocked. Scheduled work may call it too. */
  stall(span: Span): void {
    this.#time.moveTo(snap(this.#time.elapsed + toLength(span, 'stall: span')));
    this.#chain = 0;
  }

  /** Sets the wall clock forward, or back if the span is negative. `now()` does not move. */
  shiftWallClock(span: Span): void {
    const ms = parseSpan(span, 'shiftWallClock: span');
    aNumber('a finite span', Number.isFinite)(ms, 'shiftWallClock: span');
    this.#time.wallShift += ms;
    for (const timer of this.#engine.queue.items.filter(({ followsWall }) => followsWall)) {
      this.#engine.arm(timer, this.#time.elapsed);
    }
  }

  /** @internal */
  [TIMELINE](): Timeline {
    return this.#engine;
  }

  /** @internal */
  get engine(): WatchedEngine {
    return this.#engine;
  }

  /** @internal */
  get isAdvancing(): boolean {
    return this.#advancing;
  }

  /** @internal When the next work runs, on `now()` less the start. */
  get nextWake(): number {
    return this.#time.ringsAt;
  }

  /** @internal Runs one timer that is due by `end`. If there is none, moves to `end` and returns false. */
  step(end: number): boolean {
    const time = this.#time;
    const { queue } = this.#engine;
    if (time.ringsAt > end) {
      time.moveTo(end);
      return false;
    }
    if (time.ringsAt > time.elapsed) this.#chain = 0;
    if ((queue.first?.ticket ?? 0) >= this.#nextGeneration) {
      this.#nextGeneration = queue.issued;
      if (++this.#chain > LONGEST_CHAIN) throw zeroDelayLoop(this.now());
    }
    time.moveTo(time.ringsAt);
    this.#engine.runDue(1);
    return true;
  }

  /** @internal Calls `step` until it returns false, and lets promises settle before each call. */
  drive(step: () => boolean): Promise<void> {
    return stepInTurns(step, () => this.#time.ringsAt <= this.#time.elapsed);
  }

  #begin(span: Span, method: string): number {
    const end = snap(this.#time.elapsed + toLength(span, `${method}: span`));
    if (this.#advancing) {
      throw new TypeError(`${method}: time is already advancing. Await advanceAsync; in scheduled work, use stall`);
    }
    this.#advancing = true;
    this.#chain = 0;
    return end;
  }
}

function zeroDelayLoop(time: number): RunawayError {
  return new RunawayError(
    `Work has rescheduled itself ${LONGEST_CHAIN} times with no delay at ${time} ms, so virtual time cannot move. ` +
      'Give the loop a delay, or end it with take or takeUntil.',
  );
}
