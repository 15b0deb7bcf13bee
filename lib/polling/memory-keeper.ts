import type { Straggler } from '../control/straggler.js';
import type { Timeline } from '../scheduling/timeline.js';
import type { PollRules, PollState } from './core/state.js';
import type { Keeper } from './poller.js';

/** Hands what one poller knew to the next: its last value, its validators, its hold-off and a call within its grace. */
export class MemoryKeeper<T> implements Keeper<T> {
  #state: PollState<T> | undefined;
  #timeline: Timeline | undefined;
  straggler: Straggler | undefined;

  constructor(private readonly rules: PollRules<T>) {}

  get timeline(): Timeline | undefined {
    return this.#timeline;
  }

  /** Says which timeline the next poller is on. Times on another clock, such as an earlier test's, are forgotten. */
  moveTo(timeline: Timeline): void {
    if (timeline.clock !== this.#timeline?.clock) {
      if (this.#state) this.#state.notBefore = -Number.MAX_SAFE_INTEGER;
      this.straggler = undefined;
    }
    this.#timeline = timeline;
  }

  open(first: PollState<T>): PollState<T> {
    const { last, lastEmitted, memo, notBefore } = this.#state ?? first;
    this.#state = { ...first, last, lastEmitted: lastEmitted ?? last, memo, notBefore };
    this.rules.timetable.move(this.#state, notBefore, 'put-off');
    return this.#state;
  }

  close(straggler: Straggler | undefined): void {
    this.straggler = straggler;
  }
}
