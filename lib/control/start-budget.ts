import { snap } from '../time/grid.js';
import { WaitingList } from './waiting-list.js';

/** At most `count` starts in any window of `per` ms. */
export interface Rate {
  readonly count: number;
  readonly per: number;
}

/** Says when work may start, by a rate and by hold-offs. It reads no clock, and remembers one window of starts. */
export class StartBudget {
  /** For each start in the window, when it leaves that. Oldest first. */
  readonly #spent = new WaitingList<{ until: number }>();
  #spentCount = 0;
  heldUntil = -Infinity;

  constructor(readonly rate: Rate | undefined) {}

  /** From when one more may start beside `promised` others. It is `Infinity` if that depends on when they do. */
  opensAt(now: number, promised: number): number {
    if (!this.rate) return this.heldUntil;

    while ((this.#spent.first?.until ?? Infinity) <= now) {
      this.#spent.take();
      this.#spentCount--;
    }
    const hasRoom = this.#spentCount + promised < this.rate.count;
    return Math.max(this.heldUntil, hasRoom ? now : (this.#spent.first?.until ?? Infinity));
  }

  /** Counts a start while `start` runs, and dates it from when that returns, so that no clock sees it as later. */
  spend(now: () => number, start: () => void): void {
    if (!this.rate) {
      start();
      return;
    }

    const spent = { until: Infinity };
    this.#spent.join(spent);
    this.#spentCount++;
    start();
    spent.until = snap(now() + this.rate.per);
  }
}
