import { isObservable, map, Observable, type Subscriber } from 'rxjs';
import { aScheduler, checkOptions, oneOf } from '../checks/arguments.js';
import { type SchedulerOption, timelineFor } from '../scheduling/defaults.js';
import { preciseTimeline } from '../scheduling/host-timeline.js';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import { hostClock } from '../time/clock.js';
import { gridPoint, snap, stepsUntil } from '../time/grid.js';
import { type Span, toDelay, toPeriod } from '../time/span.js';
import { type Tick, tick } from './tick.js';

/**
 * What happens when a tick is a whole period late or more. Period 10, blocked 12–45, as time(index):
 *
 *     'skip'    10(0)  45(3)  50(4)                the newest deadline, with `missed: 2`
 *     'burst'   10(0)  45(1)  45(2)  45(3)  50(4)  every deadline
 *     'delay'   10(0)  45(1)  55(2)                the grid restarts
 */
export type MissedPolicy = 'skip' | 'burst' | 'delay';

/** Options of {@link ticks}. The default scheduler is `preciseScheduler`. */
export interface TicksOptions extends SchedulerOption {
  /** The time to the first tick. Default: one period. */
  first?: Span | undefined;
  /** Default `'skip'`. */
  missed?: MissedPolicy | undefined;
}

const CHECKS = { first: toDelay, missed: /* @__PURE__ */ oneOf('skip', 'burst', 'delay'), scheduler: aScheduler };

/**
 * Emits on a fixed grid, so that one late tick never delays the next.
 *
 *     period 10, blocked 12–45:   10 ········ 45  50  60
 *
 * Given an Observable of periods, it starts with the first, and each new one counts from the last deadline.
 * Never completes. Unsubscribing cancels a tick that is already due.
 *
 * @example
 * ticks('250us').subscribe(({ lateness }) => record(lateness));
 */
export function ticks(period: Span | Observable<Span>, options: TicksOptions = {}): Observable<Tick> {
  checkOptions('ticks', options, CHECKS);
  const periods = isObservable(period) ? period.pipe(map(readPeriod)) : readPeriod(period);
  const first = options.first === undefined ? undefined : toDelay(options.first, 'ticks: first');
  const { missed = 'skip', scheduler } = options;

  return new Observable((subscriber) => {
    const ticker = new Ticker(timelineFor(scheduler, preciseTimeline), subscriber, missed, first);
    if (typeof periods === 'number') ticker.setPeriod(periods);
    else subscriber.add(periods.subscribe({ next: (ms) => ticker.setPeriod(ms), error: (e) => subscriber.error(e) }));
    return ticker;
  });
}

function readPeriod(period: Span): number {
  return toPeriod(period, 'ticks: period');
}

class Ticker extends Timer {
  readonly #timeline: Timeline;
  readonly #subscriber: Subscriber<Tick>;
  readonly #policy: MissedPolicy;
  readonly #first: number | undefined;
  #period = 0;
  #start = 0;
  /** The next deadline is this many periods after the start. */
  #step = 0;
  #index = 0;
  /** The last deadline, or the start of ticking. `undefined` while the wait for `first` lasts. */
  #last: number | undefined;

  constructor(timeline: Timeline, subscriber: Subscriber<Tick>, policy: MissedPolicy, first: number | undefined) {
    super();
    this.#timeline = timeline;
    this.#subscriber = subscriber;
    this.#policy = policy;
    this.#first = first;
  }

  setPeriod(period: number): void {
    if (period === this.#period) return;
    this.#timeline.prepare?.(period);
    const now = snap(this.#timeline.clock.now());
    if (this.#period === 0) {
      if (this.#first === undefined) this.#last = now;
      else this.#start = snap(now + this.#first);
    }
    this.#period = period;
    if (this.#last !== undefined) {
      this.#start = this.#last;
      // Points of the new grid that lie in the past were never deadlines, so only the newest is delivered.
      this.#step = Math.max(1, stepsUntil(this.#start, period, now));
    }
    this.#arm();
  }

  fire(now: number): void {
    const { origin } = this.#timeline.clock;
    const overdue = this.#deadline(1) > now ? 0 : stepsUntil(this.#start, this.#period, now) - this.#step;
    const missed = this.#policy === 'skip' ? overdue : 0;
    const due = this.#deadline(missed);
    const index = this.#index + missed;
    this.#index = index + 1;
    this.#step += missed + 1;
    this.#last = due;
    if (overdue > 0 && this.#policy === 'delay') {
      this.#start = this.#last = snap(now);
      this.#step = 1;
    }
    this.#subscriber.next(tick(index, origin + due, origin + now, missed));
    this.#arm();
  }

  unsubscribe(): void {
    this.#timeline.disarm(this);
  }

  override rehearse(): void {
    understudy ??= createUnderstudy();
    understudy.fire(understudy.#deadline(0));
  }

  override abandon(): void {
    this.#subscriber.unsubscribe();
  }

  #deadline(ahead: number): number {
    return gridPoint(this.#start, this.#period, this.#step + ahead);
  }

  #arm(): void {
    if (!this.#subscriber.closed) this.#timeline.arm(this, this.#deadline(0));
  }
}

let understudy: Ticker | undefined;

/** A ticker that nobody hears and nothing wakes. */
function createUnderstudy(): Ticker {
  const nothing = () => {};
  const timeline = { clock: hostClock, arm: nothing, disarm: nothing };
  let ticker: Ticker | undefined;
  new Observable<Tick>((subscriber) => {
    ticker = new Ticker(timeline, subscriber, 'skip', undefined);
    ticker.setPeriod(1);
  }).subscribe(nothing);
  return ticker as Ticker;
}
