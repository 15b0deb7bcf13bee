import { Engine } from '../scheduling/engine.js';
import type { Timer } from '../scheduling/timeline.js';

/** An engine that tells a test of each timer that is armed. */
export class WatchedEngine extends Engine {
  onArm: ((timer: Timer) => void) | undefined;

  override arm(timer: Timer, due: number): void {
    this.onArm?.(timer);
    super.arm(timer, due);
  }
}
