import { CoarseAlarm } from '../../scheduling/alarms/coarse-alarm.js';
import { eachTurn } from '../../scheduling/alarms/turn.js';
import { detached } from '../../scheduling/async-context.js';
import { monotonic } from '../../time/clock.js';
import type { Cause } from './cause.js';
import { idleTime, loopTime } from './thread-readings.js';
import { Witness } from './witness.js';

/** How often, in ms, an idle thread is woken to see whether the host lets it run. Each look costs about 0.35 ms. */
const PROBE_EVERY = 100;

/** A turn with less work than this, in ms, has run nothing that the next turn could be a sequel to. */
const QUIET_TURN = 1;

/**
 * Finds the times that the event loop was held. Work that holds it shows in the length of a turn, which costs nothing
 * while the loop sleeps. A host that holds a sleeping loop shows only when something is due, so there is a probe too.
 */
export class StallWatch {
  readonly #witness = new Witness();
  readonly #alarm = new CoarseAlarm(() => this.#probe(), false);
  readonly #stopTurns = detached(() => eachTurn(() => this.#turn()));
  /** The clock and the idle time, at the last turn and when the probe was set. */
  readonly #lastTurn = { time: monotonic(), idle: idleTime() };
  readonly #lastProbe = { ...this.#lastTurn };
  #probeDue = 0;
  /** Whether the runtime times its loop. That shows only once the loop runs. */
  #isLoopTimed: boolean | undefined;

  constructor(
    private readonly threshold: number,
    private readonly report: (start: number, duration: number, cause: Cause) => void,
  ) {
    this.#setProbe();
  }

  unsubscribe(): void {
    this.#stopTurns();
    this.#alarm.set(Infinity);
    this.#witness.close();
  }

  /** Returns whether another turn is wanted at once, so that what follows a wake-up is timed apart from the next sleep. */
  #turn(): boolean {
    this.#isLoopTimed ??= loopTime().active > 0;
    if (!this.#isLoopTimed) {
      this.#stopTurns();
      return false;
    }

    const last = this.#lastTurn;
    const [now, idle] = [monotonic(), idleTime()];
    const slept = idle - last.idle;
    const active = now - last.time - slept;
    last.time = now;
    last.idle = idle;

    if (active > this.threshold) this.#found(now - active, now, active);
    return slept > 0 || active > QUIET_TURN;
  }

  #probe(): void {
    const now = monotonic();
    const { time, idle } = this.#lastProbe;
    // What the loop slept beyond the probe's deadline. With no idle time to go by, all lateness counts.
    const overslept = this.#isLoopTimed ? idleTime() - idle - (this.#probeDue - time) : now - this.#probeDue;

    if (overslept > this.threshold) this.#found(now - overslept, now, 0);
    // Waits for a core that led to no stall must not count towards the next, but the turn under way may be one.
    else if (now - this.#lastTurn.time - (idleTime() - this.#lastTurn.idle) < QUIET_TURN)
      this.#witness.runQueue.takeWait();
    this.#setProbe();
  }

  #setProbe(): void {
    Object.assign(this.#lastProbe, { time: monotonic(), idle: idleTime() });
    this.#probeDue = this.#lastProbe.time + (this.#isLoopTimed === false ? this.threshold : PROBE_EVERY);
    this.#alarm.set(this.#probeDue);
  }

  #found(start: number, end: number, active: number): void {
    const witness = this.#witness;
    const delay = { start, end, active, waited: witness.runQueue.takeWait() };
    witness.afterNews(() => this.report(start, end - start, this.#isLoopTimed ? witness.causeOf(delay) : 'unknown'));
  }
}
