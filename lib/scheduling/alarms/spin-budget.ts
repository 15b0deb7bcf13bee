/** The longest quiet spell, in ms, whose share can be saved up. */
const RESERVE = 50;

/** Above this many timers a millisecond, waking for each would take most of a core. */
const CROWD = 20;
/** Long enough, in ms, that a few timers which share a deadline do not look like a crowd. */
const CROWD_WINDOW = 20;

/** Keeps the cost of precision bounded, however dense the deadlines are. */
export class SpinBudget {
  /** The time up to which the budget is already spent. */
  #spentUntil = -Infinity;
  #windowStart = 0;
  #fired = 0;
  /** Whether there were too many timers lately to give each a wake-up of its own. */
  crowded = false;

  allowsSpin(now: number): boolean {
    return this.#spentUntil <= now;
  }

  /** `share` is the part of a core that spinning may take. */
  spend(now: number, spin: number, share: number): void {
    this.#spentUntil = Math.max(this.#spentUntil, now - RESERVE) + spin / share;
  }

  count(now: number, fired: number): void {
    this.#fired += fired;
    if (now - this.#windowStart < CROWD_WINDOW) return;
    this.crowded = this.#fired > CROWD * (now - this.#windowStart);
    this.#windowStart = now;
    this.#fired = 0;
  }
}
