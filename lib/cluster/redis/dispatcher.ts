import { detached } from '../../scheduling/async-context.js';
import { coarseTimeline } from '../../scheduling/host-timeline.js';
import { runAfter } from '../../scheduling/timeline.js';
import { hostClock, monotonic } from '../../time/clock.js';
import type { Claimer } from './claimer.js';
import type { Connection } from './connection.js';
import { NewsListener } from './news-listener.js';

/** Shares a replica's places among its workers, longest overdue first. A job is claimed only once it has a place. */
export class Dispatcher {
  readonly #claimers = new Set<Claimer>();
  readonly #news: NewsListener;
  #isAwake = false;
  #cancelTimer: (() => void) | undefined;

  constructor(private readonly connection: Connection) {
    this.#news = new NewsListener(connection, this.#claimers, () => this.#freePlaces() > 0);
  }

  add(claimer: Claimer): void {
    this.#claimers.add(claimer);
  }

  delete(claimer: Claimer): void {
    this.#claimers.delete(claimer);
    this.wake();
  }

  /** Something has changed. All the changes of one turn are dealt with together. */
  wake(): void {
    if (this.#isAwake) return;

    this.#isAwake = true;
    detached(() => queueMicrotask(() => this.#dispatch()));
  }

  #dispatch(): void {
    const [wall, now] = [hostClock.wall(), monotonic()];
    const due: { claimer: Claimer; wait: number }[] = [];
    let places = this.#freePlaces();
    let soonest = Infinity;
    this.#isAwake = false;

    for (const claimer of this.#claimers) {
      const wait = claimer.waitFrom(wall, now);
      if (wait <= 0) due.push({ claimer, wait });
      else soonest = Math.min(soonest, wait);
      if (claimer.needsPlaces) places -= claimer.asked;
    }

    for (const { claimer } of due.sort((a, b) => a.wait - b.wait)) {
      claimer.claim(claimer.needsPlaces ? places : 1);
      if (claimer.needsPlaces) places -= claimer.asked;
    }

    this.#cancelTimer?.();
    this.#cancelTimer = soonest === Infinity ? undefined : runAfter(coarseTimeline(), soonest, () => this.wake());
    this.#news.listen();
  }

  #freePlaces(): number {
    let places = this.connection.settings.concurrency;
    for (const claimer of this.#claimers) if (claimer.needsPlaces) places -= claimer.held;
    return places;
  }
}
