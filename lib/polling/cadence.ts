import { gridPoint, snap, stepsUntil } from '../time/grid.js';

/** A poller's grid of deadlines, and how far along it the poller is. */
export class Cadence {
  #start = 0;
  /** The first deadline that has been neither used nor skipped is this many periods after the start. */
  #step = 0;
  /** The step of the deadline that the latest call used. */
  #used = 0;

  constructor(public period: number) {}

  /** The first open deadline, or one that many periods later. */
  next(ahead = 0): number {
    return gridPoint(this.#start, this.period, this.#step + ahead);
  }

  restart(at: number): void {
    this.#start = snap(at);
    this.#step = 0;
  }

  /** Gives the first open deadline to a call. */
  use(): void {
    this.#used = this.#step++;
  }

  /** Counts a new period from the deadline of the latest call. */
  changePeriod(period: number): void {
    if (period === this.period) return;
    this.#start = gridPoint(this.#start, this.period, this.#used);
    this.#step = 1;
    this.period = period;
  }

  /** Skips the deadlines up to `time`, except the newest `keep` of them, and returns how many that was. */
  skip(time: number, keep: number): number {
    if (this.next(keep) > time) return 0;
    const skipped = stepsUntil(this.#start, this.period, time) + 1 - keep - this.#step;
    this.#step += skipped;
    return skipped;
  }
}
