import { Histogram } from './histogram.js';
import type { DriftReport } from './report.js';

const STRETCHES = 200;
const BINS = [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, Infinity];
const CURVE = [0, 25, 50, 70, 80, 90, 95, 98, 99, 99.5, 99.8, 99.9, 99.95, 99.98, 99.99, 99.999];

/** The fewest samples among which one lies above this percentile. */
export function samplesFor(percentile: number): number {
  return percentile === 100 ? 1 : Math.ceil(100 / (100 - percentile) - 1e-6);
}

/** The lateness of every deadline of a run, in memory that does not depend on their number. */
export class Distribution {
  readonly #histogram = new Histogram();
  readonly #bins = new Float64Array(BINS.length);
  readonly #counts = new Float64Array(STRETCHES);
  readonly #sums = new Float64Array(STRETCHES);
  readonly #maxima = new Float64Array(STRETCHES);
  readonly #behind = new Float64Array(STRETCHES).fill(Infinity);
  count = 0;

  constructor(
    private readonly deadlines: number,
    private readonly period: number,
  ) {}

  /** Takes the next `count` deadlines, which one tick answered: the first is `worst` late, and each a period less. */
  add(worst: number, count = 1): void {
    for (let done = 0; done < count; ) done += this.#addAlike(Math.max(0, worst - done * this.period), count - done);
  }

  /** Takes as many as fall in one bucket, bin and stretch, so that a stall costs by its buckets, not its deadlines. */
  #addAlike(lateness: number, most: number): number {
    const stretch = Math.floor((this.count * STRETCHES) / this.deadlines);
    let bin = 0;
    while (lateness >= (BINS[bin] as number)) bin++;
    let count = 1;
    if (most > 1) {
      const floor = Math.max(this.#histogram.floorOf(lateness), BINS[bin - 1] ?? 0);
      const leftInStretch = Math.ceil(((stretch + 1) * this.deadlines) / STRETCHES) - this.count;
      count = Math.max(1, Math.min(most, leftInStretch, Math.floor((lateness - floor) / this.period)));
    }
    this.count += count;
    this.#histogram.add(lateness, count);
    (this.#bins[bin] as number) += count;
    (this.#counts[stretch] as number) += count;
    (this.#sums[stretch] as number) += count * (lateness - ((count - 1) * this.period) / 2);
    if (lateness > (this.#maxima[stretch] as number)) this.#maxima[stretch] = lateness;
    return count;
  }

  /** Notes how far from its grid the source was at the latest deadline. */
  noteBehind(offset: number): void {
    const stretch = Math.floor(((this.count - 1) * STRETCHES) / this.deadlines);
    if (offset < (this.#behind[stretch] as number)) this.#behind[stretch] = offset;
  }

  at(percentile: number): number {
    if (this.count === 0) return 0;
    // The rank is rounded up, as the verdict's is.
    const rank = Math.max(1, Math.ceil((percentile * this.count) / 100 - 1e-6));
    return Math.min(this.#histogram.at(rank), Math.max(...this.#maxima));
  }

  charts(): Pick<DriftReport, 'histogram' | 'curve' | 'timeline'> {
    const stretchLength = (this.deadlines * this.period) / STRETCHES;
    const stretches = [...this.#counts].map((count, i) => ({
      time: i * stretchLength,
      mean: (this.#sums[i] as number) / count,
      max: this.#maxima[i] as number,
      ...(this.#behind[i] === Infinity ? {} : { behind: this.#behind[i] as number }),
    }));
    return {
      histogram: BINS.map((below, i) => ({ below: below === Infinity ? null : below, count: this.#bins[i] as number })),
      curve: CURVE.filter((p) => samplesFor(p) <= this.count).map((p) => ({ percentile: p, lateness: this.at(p) })),
      timeline: stretches.filter(({ mean }) => !Number.isNaN(mean)),
    };
  }
}
