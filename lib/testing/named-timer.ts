import { Timer } from '../scheduling/timeline.js';

/** A timer that stands for one of the host's, and can say which. */
export class NamedTimer extends Timer {
  /** Whether it is no leak to leave it pending, since it cannot be cancelled. */
  mayLeak = false;

  /** @param what Completes "… is still pending". */
  constructor(
    readonly what: string,
    readonly fire: () => void,
  ) {
    super();
  }
}
