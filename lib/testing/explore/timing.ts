import { runAfter } from '../../scheduling/timeline.js';
import { snap } from '../../time/grid.js';
import type { VirtualWorld } from '../virtual-world.js';

/** How a time stands to a deadline of other work. Shrinking goes towards the first, which keeps clear of them. */
export const RELATIONS = ['free', 'just after', 'just before', 'tie, after', 'tie, before', 'at once'] as const;

/** One draw from fast-check. The least is the simplest. */
export interface Choice {
  readonly relation: (typeof RELATIONS)[number];
  /** From 0 to 1. */
  readonly share: number;
}

/** A blocked thread. Times are ms. */
export interface Stall {
  readonly time: number;
  readonly length: number;
}

/** Something that waits to be placed beside the first deadline from `earliest` on. */
interface Unplaced {
  readonly since: number;
  readonly earliest: number;
  readonly latest: number;
  readonly relation: Choice['relation'];
  readonly unit: number;
  happen(): void;
  placeAt(time: number): void;
}

const MOST_STALLS = 3;
/** Each stall comes within this many moves of the clock after the one before. */
const MOST_MOVES_TO_STALL = 12;

/** The step, in ms, of the times that are chosen within a window: a whole millisecond, unless the window is short. */
export function unitFor(window: number): number {
  return Math.max(0.01, Math.min(1, 10 ** Math.floor(Math.log10(window / 10))));
}

/**
 * Decides when things happen in one run. Races hide in ties, so most times are taken from the deadlines of the code
 * under test. Those are known only as the run goes on, so a time is settled when the clock is about to move.
 */
export class Timing {
  readonly stalls: Stall[] = [];
  readonly #unplaced = new Set<Unplaced>();
  readonly #cancels = new Set<() => void>();
  #stallsLeft: number;
  #movesToStall: number | undefined;

  constructor(
    private readonly world: VirtualWorld,
    private readonly choose: () => Choice,
    private readonly longestStall: number,
  ) {
    this.#stallsLeft = longestStall > 0 ? MOST_STALLS : 0;
  }

  /**
   * Has `happen` called at some time up to `latest`, and tells it whether that tied with other work. `count` is how many
   * things are still to fit in that time. Returns a function that calls it off.
   */
  schedule(latest: number, count: number, unit: number, happen: (tie: 'before' | 'after' | undefined) => void) {
    const { relation, share } = this.choose();
    const since = this.world.elapsed;
    // Squared, so that a deadline near the start of a long window gets its turn too.
    const part = relation === 'free' ? share * Math.min(1, 2 / (count + 1)) : share ** 2;
    const earliest = snap(since + Math.floor((Math.max(0, latest - since) * part) / unit) * unit);

    let cancelTimer: (() => void) | undefined;
    const cancel = () => {
      cancelTimer?.();
      this.#unplaced.delete(waiting);
      this.#cancels.delete(cancel);
    };
    const end = (tie?: 'before' | 'after') => {
      cancel();
      happen(tie);
    };

    const placeAt = (time: number) => {
      const tie = relation === 'tie, after' && time === this.world.scheduler.nextWake ? 'after' : undefined;
      this.#unplaced.delete(waiting);
      cancelTimer = runAfter(this.world.scheduler.engine, Math.max(0, time - this.world.elapsed), () => end(tie));
    };
    const waiting: Unplaced = { since, earliest, latest, relation, unit, happen: () => end('before'), placeAt };

    this.#cancels.add(cancel);
    if (relation === 'free') placeAt(this.#clearOfTies(earliest, latest, unit));
    else if (relation === 'at once') placeAt(since);
    else this.#unplaced.add(waiting);
    return cancel;
  }

  /** Call before each step of the clock. Returns true if it has done something in the place of that step. */
  intervene(): boolean {
    const next = this.world.scheduler.nextWake;
    for (const waiting of this.#unplaced) if (next > waiting.since && this.#place(waiting, next)) return true;

    return next > this.world.elapsed && next !== Infinity && this.#stallAt(next);
  }

  /** Calls off all that has not happened. */
  end(): void {
    for (const cancel of this.#cancels) cancel();
  }

  /** The first time from `earliest` on that is neither now nor a deadline, if the window has one. */
  #clearOfTies(earliest: number, latest: number, unit: number): number {
    const taken = new Set([
      this.world.elapsed,
      ...this.world.scheduler.engine.queue.items.map(({ deadline }) => deadline),
    ]);
    let time = earliest;
    while (taken.has(time) && snap(time + unit) <= latest) time = snap(time + unit);
    return time;
  }

  #place(waiting: Unplaced, deadline: number): boolean {
    const { earliest, latest, relation, unit } = waiting;
    if (deadline < earliest) return false;

    if (deadline > latest) {
      waiting.placeAt(earliest);
    } else if (relation === 'tie, before') {
      this.#moveTo(deadline);
      waiting.happen();
    } else {
      const offset = relation === 'just before' ? -unit : relation === 'just after' ? unit : 0;
      waiting.placeAt(Math.min(deadline + offset, latest));
    }
    return true;
  }

  /** The thread is blocked just as a deadline comes, which delays the most. */
  #stallAt(deadline: number): boolean {
    if (this.#stallsLeft === 0) return false;

    this.#movesToStall ??= Math.floor(this.choose().share * MOST_MOVES_TO_STALL);
    if (this.#movesToStall-- > 0) return false;

    const unit = unitFor(this.longestStall);
    const length = snap(Math.floor((this.choose().share * this.longestStall) / unit) * unit);
    this.#movesToStall = undefined;
    this.#stallsLeft--;
    if (length === 0) return false;

    this.#moveTo(deadline + length);
    this.stalls.push({ time: deadline, length });
    return true;
  }

  #moveTo(time: number): void {
    this.world.scheduler.stall(Math.max(0, time - this.world.elapsed));
  }
}
