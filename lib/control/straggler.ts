import type { Timeline } from '../scheduling/timeline.js';
import { limitTime } from './time-limit.js';

/** The usual grace, in ms, where exclusion is promised. It is what Kubernetes gives a process to end in. */
export const DEFAULT_GRACE = 30_000;

/** Work that was aborted and has not settled. It is given up after its grace, but holds a timer only while awaited. */
export class Straggler {
  readonly #timeline: Timeline;
  readonly #deadline: number;
  readonly #onGivenUp: () => void;
  readonly #listeners = new Set<() => void>();
  isOver = false;

  constructor(timeline: Timeline, grace: number, onGivenUp: () => void) {
    this.#timeline = timeline;
    this.#deadline = timeline.clock.now() + grace;
    this.#onGivenUp = onGivenUp;
  }

  /** The work has settled, or is not to be waited for any more. */
  readonly end = (): void => {
    this.isOver = true;
    for (const listener of this.#listeners) listener();
    this.#listeners.clear();
  };

  /** Calls `listener` at the end, but does nothing to bring that about. Returns a function that stops listening. */
  onEnd(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Calls `done` when the work settles or its grace runs out. Returns a function that ends the wait. */
  wait(done: () => void): () => void {
    const giveUp = () => {
      this.#onGivenUp();
      this.end();
    };
    const stopListening = this.onEnd(done);
    const left = Math.max(0, this.#deadline - this.#timeline.clock.now());
    const cancel = limitTime(this.#timeline, left, giveUp, this.end);
    this.onEnd(cancel);

    return () => {
      stopListening();
      this.#listeners.delete(cancel);
      cancel();
    };
  }
}
