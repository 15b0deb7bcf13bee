import { CallbackTimer, type Timeline } from '../scheduling/timeline.js';

/**
 * Runs `work` after `delay`, or `instead` if the timeline is a dispatcher's that closes first, which may be at once.
 * Returns a function that cancels both.
 */
export function runAfterOr(timeline: Timeline, delay: number, work: () => void, instead: () => void): () => void {
  const timer = new CallbackTimer(work, { unsubscribe: instead });
  timeline.arm(timer, timeline.clock.now() + delay);
  return () => timeline.disarm(timer);
}
