import { coarseTimeline } from '../../scheduling/host-timeline.js';
import { runAfter } from '../../scheduling/timeline.js';

/** The wait of a loop, which news can cut short. News that comes while the loop works ends its next wait. */
export class Sleeper {
  #hasNews = false;
  #end: (() => void) | undefined;

  async wait(ms = Infinity): Promise<void> {
    if (!this.#hasNews) {
      let cancel: (() => void) | undefined;
      await new Promise<void>((resolve) => {
        this.#end = resolve;
        if (ms !== Infinity) cancel = runAfter(coarseTimeline(), ms, resolve);
      });
      cancel?.();
    }
    this.#hasNews = false;
  }

  interrupt(): void {
    this.#hasNews = true;
    this.#end?.();
  }
}
