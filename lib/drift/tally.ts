import { Distribution } from './distribution.js';
import type { DriftSettings } from './report.js';

/** Epoch times are a quarter of a microsecond apart, so less than this, in ms, is not early. */
const RESOLUTION = 0.0005;
/** Drift compares the best of this many ticks at each end of the run, so that one slow wake-up is not drift. */
const ENDS = 5;

/**
 * Matches a source's ticks with the deadlines start + n × period, by their times alone. A tick answers every open
 * deadline that has passed. One that finds none makes up for a deadline that was missed, or else is early.
 */
export class Tally {
  readonly total: number;
  readonly distribution: Distribution;
  ticks = 0;
  missed = 0;
  early = 0;
  late = 0;
  /** The time of the latest tick, or of the start. */
  last = 0;
  /** Skips that the source owned up to. No later tick makes up for those. */
  #declared = 0;
  #mayCatchUp = false;
  #meanGap = 0;
  #gapSquares = 0;
  #firstOffset = Infinity;
  readonly #lastOffsets = new Float64Array(ENDS).fill(Infinity);

  constructor(private readonly settings: DriftSettings) {
    this.total = Math.floor((settings.duration + RESOLUTION) / settings.period);
    this.distribution = new Distribution(this.total, settings.period);
  }

  /** Whether all deadlines are answered, and no burst is still making up for a stall at the very end. */
  get isComplete(): boolean {
    return this.distribution.count === this.total && (!this.#mayCatchUp || this.missed === 0);
  }

  get jitter(): number {
    return this.ticks > 1 ? Math.sqrt(this.#gapSquares / (this.ticks - 1)) : 0;
  }

  get drift(): number {
    return this.ticks > 0 ? Math.min(...this.#lastOffsets) - this.#firstOffset : 0;
  }

  /** `time` counts from the start. */
  tick(time: number, declaredSkips: number): void {
    // Past the last deadline, only a tick at the heels of another belongs to the run.
    if (this.distribution.count === this.total && time - this.last > this.settings.period / 2) {
      this.#mayCatchUp = false;
      return;
    }
    const answered = this.#answer(time);
    this.#declared += declaredSkips;
    this.#mayCatchUp = answered !== 1 && declaredSkips === 0;
    if (answered > 0) {
      this.missed += answered - 1;
    } else if (this.missed > this.#declared) {
      this.missed--;
    } else {
      this.early++;
      if (this.distribution.count < this.total) this.distribution.add(0);
    }
    if (this.ticks > 0) {
      const change = time - this.last - this.#meanGap;
      this.#meanGap += change / this.ticks;
      this.#gapSquares += change * (time - this.last - this.#meanGap);
    }
    const offset = time - (++this.ticks + this.#declared) * this.settings.period;
    if (this.ticks <= ENDS) this.#firstOffset = Math.min(this.#firstOffset, offset);
    this.#lastOffsets[this.ticks % ENDS] = offset;
    this.distribution.noteBehind(offset);
    this.last = time;
  }

  /** Counts the open deadlines up to `until` as missed, and as late as they are at `time`. */
  close(time: number, until: number): void {
    this.missed += this.#answer(time, until);
  }

  #answer(time: number, until = time): number {
    const { distribution } = this;
    const { period, target } = this.settings;
    const before = distribution.count;
    const last = Math.min(this.total, Math.floor((until + RESOLUTION) / period));
    if (last <= before) return 0;
    // The quotient can fall a hair to either side of a whole number, so the deadline's own lateness decides.
    const nearest = Math.round((time - target) / period);
    const lastLate = time - nearest * period > target ? nearest : nearest - 1;
    this.late += Math.max(0, Math.min(last, lastLate) - before);
    distribution.add(time - (before + 1) * period, last - before);
    return last - before;
  }
}
