import { type SchedulerAction, Subscription } from 'rxjs';
import { aFunction } from '../checks/arguments.js';
import { type Grid, nextPoint, restartAt, skipDue } from '../time/grid.js';
import { toDelay } from '../time/span.js';
import { CallbackTimer, type Timeline } from './timeline.js';

/** What `SchedulerLike.schedule` runs. */
export type ScheduledWork<T> = (this: SchedulerAction<T>, state: T) => void;

/** Two fields of RxJS 7's `Subscription` that have no public reader. */
interface Links {
  _parentage: Subscription | Subscription[] | null;
  _finalizers: unknown[] | null;
}

/**
 * The RxJS face of a timer. Stock operators reschedule through `this.schedule`, drop the result, and do so even
 * after unsubscribing, so one action serves for the whole run and is inert once closed.
 */
export class Action<T> extends Subscription implements SchedulerAction<T> {
  readonly #timeline: Timeline;
  readonly #timer = new CallbackTimer((now) => this.#run(now), this);
  #work: ScheduledWork<T> | undefined;
  #state: T | undefined;
  readonly #grid: Grid = { start: 0, period: 0, step: 0 };
  /** When the work began, while it runs. */
  #runningSince: number | undefined;
  /** The subscriptions that this action left when it finished. */
  #formerParents: Subscription[] | undefined;

  constructor(timeline: Timeline, work: ScheduledWork<T>) {
    super();
    aFunction(work, 'schedule: work');
    this.#timeline = timeline;
    this.#work = work;
  }

  schedule(state?: T, delay = 0): Subscription {
    const ms = toDelay(delay, 'schedule: delay');
    if (this.#formerParents) for (const parent of this.#formerParents.splice(0)) parent.add(this);
    if (this.closed) return this;
    this.#state = state;
    this.#timeline.arm(this.#timer, this.#nextDue(ms));
    return this;
  }

  override unsubscribe(): void {
    this.#timeline.disarm(this.#timer);
    this.#work = this.#state = undefined;
    super.unsubscribe();
  }

  /** Work that repeats its delay gets the next point of its grid, so lateness never adds up. */
  #nextDue(delay: number): number {
    const grid = this.#grid;
    if (this.#runningSince !== undefined && delay === grid.period && delay > 0) {
      skipDue(grid, this.#runningSince);
    } else {
      grid.period = delay;
      this.#timeline.prepare(delay);
      restartAt(grid, this.#timeline.clock.now() + delay);
    }
    return nextPoint(grid);
  }

  #run(now: number): void {
    const state = this.#state as T;
    this.#state = undefined;
    this.#runningSince = now;
    try {
      this.#work?.call(this, state);
    } catch (error) {
      this.unsubscribe();
      throw error;
    } finally {
      this.#runningSince = undefined;
    }
    if (!this.closed && this.#timer.place === undefined) this.#leaveParents();
  }

  /**
   * Lets a finished action be collected although the subscription that it was added to stays open. Closing it would
   * do that too, but RxJS allows `this.schedule` later on, after an `await` for instance.
   */
  #leaveParents(): void {
    const { _parentage: parents, _finalizers: teardowns } = this as unknown as Links;
    if (!parents || teardowns?.length) return;
    this.#formerParents = Array.isArray(parents) ? [...parents] : [parents];
    for (const parent of this.#formerParents) parent.remove(this);
  }
}
