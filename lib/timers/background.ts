import { hostAlarm } from '../scheduling/alarms/host-alarm.js';
import { detached } from '../scheduling/async-context.js';
import { Engine } from '../scheduling/engine.js';
import { runAfter } from '../scheduling/timeline.js';
import { hostClock } from '../time/clock.js';

let engine: Engine | undefined;

/**
 * Waits for something real, such as another thread, which comes no sooner in virtual time. So it ignores schedulers
 * and fake timers. It does not keep the process alive.
 */
export function inBackgroundAfter(delay: number, work: () => void): () => void {
  return detached(() => {
    engine ??= new Engine(hostClock, (ring) => hostAlarm(ring, false));
    return runAfter(engine, delay, work);
  });
}
