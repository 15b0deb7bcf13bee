import type { Subscriber } from 'rxjs';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import { countDue, type Grid, nextPoint, restartAt, skipDue, snap } from '../time/grid.js';
import { type Tick, tick } from './tick.js';

/**
 * What happens when a tick is a whole period late or more. Period 10, blocked 12–45, as time(index):
 *
 *     'skip'    10(0)  45(3)  50(4)                the newest deadline, with `missed: 2`
 *     'burst'   10(0)  45(1)  45(2)  45(3)  50(4)  every deadline
 *     'delay'   10(0)  45(1)  55(2)                the grid restarts
 */
export type MissedPolicy = 'skip' | 'burst' | 'delay';

/** The machine behind `ticks`: one timer that walks along a grid. */
export class Ticker extends Timer implements Grid {
  readonly #timeline: Timeline;
  readonly #subscriber: Subscriber<Tick>;
  readonly #policy: MissedPolicy;
  readonly #first: number | undefined;
  // It is its own grid: among many tickers, each object that has to be fetched from memory counts.
  period = 0;
  start = 0;
  /** 0 only while the wait for `first` lasts. */
  step = 0;
  #index = 0;
  /** A new period that waits for overdue deadlines of the old one. */
  #change: { period: number; at: number } | undefined;

  constructor(timeline: Timeline, subscriber: Subscriber<Tick>, policy: MissedPolicy, first: number | undefined) {
    super();
    this.#timeline = timeline;
    this.#subscriber = subscriber;
    this.#policy = policy;
    this.#first = first;
  }

  /** The new period counts from the last deadline before `at`. */
  setPeriod(period: number, at?: number): void {
    this.#change = undefined;
    if (period === this.period) return;

    this.#timeline.prepare(period);
    const now = at ?? snap(this.#timeline.clock.now());
    if (this.period > 0 && nextPoint(this) < now) {
      // Deadlines that passed under the old period are delivered or counted first.
      this.#change = { period, at: now };
      return;
    }

    if (this.period === 0) restartAt(this, now + (this.#first ?? 0));
    else if (this.step > 0) this.start = nextPoint(this, -1);
    this.period = period;
    if (this.step > 0 || this.#first === undefined) {
      this.step = 1;
      // Points of the new grid that lie in the past were never deadlines, so only the newest is delivered.
      skipDue(this, now, 1);
    }
    this.arm();
  }

  fire(now: number): void {
    this.emit(now);
    if (this.#change) this.setPeriod(this.#change.period, this.#change.at);
    this.arm();
  }

  /** Waits for the first open deadline. */
  arm(): void {
    if (!this.#subscriber.closed) this.#timeline.arm(this, nextPoint(this));
  }

  protected emit(now: number): void {
    const { origin } = this.#timeline.clock;
    const missed = this.#policy === 'skip' ? skipDue(this, now, 1) : 0;
    const due = nextPoint(this);
    const index = this.#index + missed;
    if (this.#policy === 'delay' && countDue(this, now) > 1) restartAt(this, now);
    this.step++;
    this.#index = index + 1;
    this.#subscriber.next(tick(index, origin + due, origin + now, missed));
  }

  unsubscribe(): void {
    this.#timeline.disarm(this);
  }

  override abandon(): void {
    this.#subscriber.unsubscribe();
  }
}
