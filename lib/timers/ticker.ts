import type { Subscriber } from 'rxjs';
import { type Timeline, Timer } from '../scheduling/timeline.js';
import { alignAfter, countDue, type Grid, nextPoint, restartAt, skipDue, snap } from '../time/grid.js';
import { type Tick, tick } from './tick.js';
import { type Timekeeper, wallTimekeeper } from './wall-timekeeper.js';

/**
 * What happens when a tick is a whole period late or more. Period 10, blocked 12–45, as time(index):
 *
 *     'skip'    10(0)  45(3)  50(4)                the newest deadline, with `missed: 2`
 *     'burst'   10(0)  45(1)  45(2)  45(3)  50(4)  every deadline
 *     'delay'   10(0)  45(1)  55(2)                the grid restarts
 */
export type MissedPolicy = 'skip' | 'burst' | 'delay';

/** The options of `ticks`, checked, with spans in ms. */
export interface TickerSettings {
  readonly missed: MissedPolicy;
  readonly first: number | undefined;
  readonly align: boolean;
}

/** The machine behind `ticks`: one timer that walks along a grid. */
export class Ticker extends Timer implements Grid {
  readonly #timeline: Timeline;
  readonly #timekeeper: Timekeeper;
  readonly #subscriber: Subscriber<Tick>;
  readonly #settings: TickerSettings;
  // It is its own grid: among many tickers, each object that has to be fetched from memory counts.
  period = 0;
  start = 0;
  /** 0 only while the wait for `first` lasts. */
  step = 0;
  #index = 0;
  /** A new period that waits for overdue deadlines of the old one. */
  #change: { period: number; at: number } | undefined;

  constructor(timeline: Timeline, subscriber: Subscriber<Tick>, settings: TickerSettings) {
    super();
    this.#timeline = timeline;
    this.#timekeeper = settings.align ? wallTimekeeper(timeline) : timeline;
    this.#subscriber = subscriber;
    this.#settings = settings;
  }

  /** The new period counts from the last deadline before `at`. */
  setPeriod(period: number, at?: number): void {
    this.#change = undefined;
    if (period === this.period) return;

    this.#timeline.prepare(period);
    const now = at ?? snap(this.#timekeeper.clock.now());
    if (this.period > 0 && nextPoint(this) < now) {
      // Deadlines that passed under the old period are delivered or counted first.
      this.#change = { period, at: now };
      return;
    }

    if (this.#settings.align) this.#align(period, now);
    else this.#regrid(period, now);
    this.arm();
  }

  #regrid(period: number, now: number): void {
    const { first } = this.#settings;
    if (this.period === 0) restartAt(this, now + (first ?? 0));
    else if (this.step > 0) this.start = nextPoint(this, -1);
    this.period = period;

    if (this.step > 0 || first === undefined) {
      this.step = 1;
      // Points of the new grid that lie in the past were never deadlines, so only the newest is delivered.
      skipDue(this, now, 1);
    }
  }

  #align(period: number, now: number): void {
    // The wall clock may have gone back behind the last deadline.
    const from = this.period === 0 ? now + (this.#settings.first ?? 0) : Math.max(now, nextPoint(this, -1));
    this.period = period;
    alignAfter(this, from);
  }

  override setBack(): void {
    alignAfter(this, this.#timekeeper.clock.now());
    this.arm();
  }

  fire(now: number): void {
    this.emit(now);
    if (this.#change) this.setPeriod(this.#change.period, this.#change.at);
    this.arm();
  }

  /** Waits for the first open deadline. */
  arm(): void {
    if (!this.#subscriber.closed) this.#timekeeper.arm(this, nextPoint(this));
  }

  protected emit(now: number): void {
    const { origin } = this.#timekeeper.clock;
    const policy = this.#settings.missed;
    const missed = policy === 'skip' ? skipDue(this, now, 1) : 0;
    const due = nextPoint(this);
    const index = this.#index + missed;
    if (policy === 'delay' && countDue(this, now) > 1) restartAt(this, now);
    this.step++;
    this.#index = index + 1;
    this.#subscriber.next(tick(index, origin + due, origin + now, missed));
  }

  unsubscribe(): void {
    this.#timekeeper.disarm(this);
  }

  override abandon(): void {
    this.#subscriber.unsubscribe();
  }
}
