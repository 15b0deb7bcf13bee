import { type PerformanceEntry, PerformanceObserver } from 'node:perf_hooks';
import { nextTurn } from '../../scheduling/alarms/turn.js';
import { detached } from '../../scheduling/async-context.js';
import { monotonic } from '../../time/clock.js';
import { type Cause, causeOf, type Delay } from './cause.js';
import { RunQueue } from './thread-readings.js';

/** More collections, or signals, than come while a delay waits for its cause. */
const MOST_KEPT = 256;

/** `SIGCONT` is heard within this many ms of the end of the delay that it ended. */
const SIGNAL_LAG = 20;

/** Watches what holds this thread up, so that it can give the cause of a delay. It keeps no process alive. */
export class Witness {
  readonly runQueue = new RunQueue();
  readonly #collections: { startTime: number; duration: number }[] = [];
  readonly #observer = new PerformanceObserver((list) => this.#note(list.getEntries()));
  readonly #continuations: number[] = [];

  constructor() {
    // Node's types leave this list out.
    const { supportedEntryTypes = [] } = PerformanceObserver as { supportedEntryTypes?: string[] };

    detached(() => {
      if (supportedEntryTypes.includes('gc')) this.#observer.observe({ entryTypes: ['gc'] });
      process.on('SIGCONT', this.#noteContinuation);
    });
  }

  /** Calls `then` when all that has happened until now is known. Node tells of a collection or a signal a turn later. */
  afterNews(then: () => void): void {
    nextTurn(() => nextTurn(then));
  }

  /** Ask soon after the news of the delay is in, since older ones are forgotten. */
  causeOf(delay: Delay): Cause {
    const { start, end } = delay;
    this.#note(this.#observer.takeRecords?.() ?? []);

    let collecting = 0;
    for (const { startTime, duration } of this.#collections) {
      collecting += Math.max(0, Math.min(end, startTime + duration) - Math.max(start, startTime));
    }
    const wasStopped = this.#continuations.some((time) => time > start && time < end + SIGNAL_LAG);
    return causeOf(delay, { collecting, wasStopped });
  }

  close(): void {
    this.#observer.disconnect();
    this.runQueue.close();
    process.off('SIGCONT', this.#noteContinuation);
  }

  #note(collections: PerformanceEntry[]): void {
    // Only the times are kept, since each of Node's entries holds on to kilobytes.
    for (const { startTime, duration } of collections) this.#collections.push({ startTime, duration });
    this.#collections.splice(0, this.#collections.length - MOST_KEPT);
  }

  readonly #noteContinuation = (): void => {
    if (this.#continuations.push(monotonic()) > MOST_KEPT) this.#continuations.shift();
  };
}
