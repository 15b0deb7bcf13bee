import type { Timeline } from '../scheduling/timeline.js';
import type { PollState } from './core/state.js';
import type { Handover, Keeper } from './poller.js';

/** Hands what one poller knew to the next: its last value, its validators, its hold-off and a call within its grace. */
export class MemoryKeeper<T> implements Keeper<T> {
  #state: PollState<T> | undefined;
  #timeline: Timeline | undefined;
  handover: Handover = {};

  get timeline(): Timeline | undefined {
    return this.#timeline;
  }

  /** Says which timeline the next poller is on. Times on another clock, such as an earlier test's, are forgotten. */
  moveTo(timeline: Timeline): void {
    if (timeline.clock !== this.#timeline?.clock) this.handover = {};
    this.#timeline = timeline;
  }

  open(first: PollState<T>): PollState<T> {
    const { last, lastEmitted, memo } = this.#state ?? first;
    this.#state = { ...first, last, lastEmitted: lastEmitted ?? last, memo };
    return this.#state;
  }
}
