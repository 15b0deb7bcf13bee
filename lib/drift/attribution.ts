import type { Cause, Delay } from '../node/host/cause.js';
import { idleTime } from '../node/host/thread-readings.js';
import { Witness } from '../node/host/witness.js';
import { monotonic } from '../time/clock.js';
import type { DriftReport } from './report.js';

const MOST_WORST = 10;

/** Reading the run queue takes some 10 µs, so between late ticks it is read only after this many ms. */
const READ_EVERY = 8;

/** A delay is given its cause once it is this old, in ms, or this many others wait behind it. The news is in by then. */
const NEWS_LAG = 100;
const MOST_UNDECIDED = 64;

type WorstTick = { time: number; lateness: number; cause: Cause };

/** A tick that was late, or among the worst. */
interface Case extends Delay {
  readonly tick: WorstTick;
  readonly lateDeadlines: number;
}

/** Gives each late deadline its cause, and keeps the worst ticks, in memory that does not depend on their number. */
export class Attribution {
  /** There is none in virtual time. */
  readonly #witness: Witness | undefined;
  readonly #undecided: Case[] = [];
  readonly #worst: WorstTick[] = [];
  readonly #counts = { gc: 0, blocked: 0, 'no-core': 0, 'wake-up': 0 };
  /** Late deadlines that were the host's doing, on a system that cannot say in which way. */
  #ofHost = 0;
  #lastTick = monotonic();
  #lastIdle = idleTime();
  #lastRead = this.#lastTick;
  /** The loop's work from one tick to the next when they are on time, which is no cause of lateness. It rises slowly. */
  #usualWork = 0;

  constructor(isReal: boolean) {
    this.#witness = isReal ? new Witness() : undefined;
  }

  /**
   * @param now On the host's monotonic clock.
   * @param time From the start of the run.
   */
  tick(now: number, time: number, lateness: number, lateDeadlines: number): void {
    const isAmongWorst = lateness > (this.#worst[MOST_WORST - 1]?.lateness ?? 0);
    const tick: WorstTick | undefined =
      isAmongWorst || lateDeadlines > 0 ? { time, lateness, cause: 'unknown' } : undefined;
    if (tick && isAmongWorst) this.#rank(tick);
    if (!this.#witness) return;

    const idle = idleTime();
    const slept = idle - this.#lastIdle;
    const worked = now - this.#lastTick - slept;
    this.#lastTick = now;
    this.#lastIdle = idle;

    if (tick || now - this.#lastRead > READ_EVERY) {
      const waited = this.#witness.runQueue.takeWait();
      const active = Math.max(lateness - slept, worked - this.#usualWork);
      this.#lastRead = now;
      if (tick) this.#undecided.push({ start: now - lateness, end: now, active, waited, tick, lateDeadlines });
      this.#decide(now - NEWS_LAG);
    }
    if (lateDeadlines === 0) this.#usualWork = Math.min(worked, Math.max(2 * this.#usualWork, 0.01));
  }

  /** Calls `then` when every cause is known, which in virtual time is at once. */
  close(then: () => void): void {
    const witness = this.#witness;
    if (!witness) {
      then();
      return;
    }

    witness.afterNews(() => {
      this.#decide(Infinity);
      witness.close();
      then();
    });
  }

  /** `late` is all late deadlines, those that no tick answered too. If the loop was not timed, nothing is known. */
  findings(late: number, isLoopTimed: boolean): Pick<DriftReport, 'cause' | 'causes' | 'worst'> {
    const known = isLoopTimed ? this.#counts : { gc: 0, blocked: 0, 'no-core': 0, 'wake-up': 0 };
    const busy = known.gc + known.blocked;
    const host = known['no-core'] + known['wake-up'];
    const hostInAll = host + (isLoopTimed ? this.#ofHost : 0);

    return {
      cause: busy + hostInAll === 0 ? null : busy > hostInAll ? 'busy' : 'host',
      causes: { ...known, unknown: late - busy - host },
      worst: this.#worst.map((tick) => (isLoopTimed ? tick : { ...tick, cause: 'unknown' })),
    };
  }

  #rank(tick: WorstTick): void {
    this.#worst.push(tick);
    this.#worst.sort((a, b) => b.lateness - a.lateness).splice(MOST_WORST);
  }

  #decide(before: number): void {
    const undecided = this.#undecided;

    while (undecided[0] && (undecided[0].end < before || undecided.length > MOST_UNDECIDED)) {
      const first = undecided.shift() as Case;
      const cause = this.#witness?.causeOf(first) ?? 'unknown';
      first.tick.cause = cause;

      if (cause === 'unknown') this.#ofHost += first.lateDeadlines;
      else this.#counts[cause] += first.lateDeadlines;
    }
  }
}
