import { createHistogram } from 'node:perf_hooks';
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
  /** In nanoseconds, to three figures. It cannot hold 0, so each value is one more than the lateness. */
  readonly #histogram = createHistogram({ figures: 3 });
  readonly #bins = new Float64Array(BINS.length);
  readonly #counts = new Float64Array(STRETCHES);
  readonly #sums = new Float64Array(STRETCHES);
  readonly #maxima = new Float64Array(STRETCHES);
  count = 0;

  constructor(
    private readonly deadlines: number,
    private readonly period: number,
  ) {}

  /** Takes the lateness of the next deadline. */
  add(lateness: number): void {
    const stretch = Math.floor((this.count++ * STRETCHES) / this.deadlines);
    let bin = 0;
    while (lateness >= (BINS[bin] as number)) bin++;
    this.#histogram.record(Math.round(lateness * 1e6) + 1);
    (this.#bins[bin] as number)++;
    (this.#counts[stretch] as number)++;
    (this.#sums[stretch] as number) += lateness;
    if (lateness > (this.#maxima[stretch] as number)) this.#maxima[stretch] = lateness;
  }

  at(percentile: number): number {
    if (this.count === 0) return 0;
    // The verdict rounds the rank up, and the histogram to the nearest. It is asked for a rank that both ways agree on.
    const rank = Math.max(1, Math.ceil((percentile * this.count) / 100 - 1e-6));
    const nanoseconds = this.#histogram.percentile((100 * (rank - 0.25)) / this.count);
    return Math.min((nanoseconds - 1) / 1e6, Math.max(...this.#maxima));
  }

  charts(): Pick<DriftReport, 'histogram' | 'curve' | 'timeline'> {
    const stretchLength = (this.deadlines * this.period) / STRETCHES;
    const stretches = [...this.#counts].map((count, i) => ({
      time: i * stretchLength,
      mean: (this.#sums[i] as number) / count,
      max: this.#maxima[i] as number,
    }));
    return {
      histogram: BINS.map((below, i) => ({ below: below === Infinity ? null : below, count: this.#bins[i] as number })),
      curve: CURVE.filter((p) => samplesFor(p) <= this.count).map((p) => ({ percentile: p, lateness: this.at(p) })),
      timeline: stretches.filter(({ mean }) => !Number.isNaN(mean)),
    };
  }
}
