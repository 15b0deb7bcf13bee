import { finalize, isObservable, type Observable, Subscription, takeWhile } from 'rxjs';
import { runAfter, type Timeline } from '../scheduling/timeline.js';
import { snap } from '../time/grid.js';
import { type Comparison, describeDifference } from './comparison.js';
import { InnerStream, type Notice, type SubscriptionLog } from './diagram.js';
import { type Leak, stackFrames } from './leaks.js';
import { RunawayError } from './runaway-error.js';
import { MOST_STEPS, type VirtualWorld } from './virtual-world.js';

const WHAT_TO_DO =
  "End it with take or takeUntil, or say when to unsubscribe: expectObservable(source, '^ 99ms !'). " +
  'A loop with no delay needs a delay too.';

const ENDLESS = `A source is still running ${MOST_STEPS} steps after the last frame drawn. ${WHAT_TO_DO}`;

interface Expectation {
  readonly title: string;
  readonly comparisons: () => Comparison[];
  /** Its stack leads to the line of the test that made the expectation. */
  readonly site: Error;
}

/** One run of `marbles`: what it records, and what it expects. */
export class MarbleTest {
  readonly timeline: Timeline;
  /** Hot streams start after the subscriptions of frame 0 have been booked, so that those see frame 0. */
  readonly unplayed: (() => void)[] = [];
  readonly recordings = new Subscription();
  readonly #expectations: Expectation[] = [];
  #lastDrawn = 0;
  #openRecordings = 0;
  /** The timers that were pending when the test seemed to be over. Anything that is recorded later clears them. */
  #suspects: Leak[] | undefined;

  constructor(
    readonly frame: number,
    readonly world: VirtualWorld,
  ) {
    this.timeline = world.scheduler.engine;
  }

  /** Notes that a diagram reaches this far. */
  drawnTo(time = 0): void {
    if (time !== Infinity) this.#lastDrawn = Math.max(this.#lastDrawn, time);
  }

  record(source: Observable<unknown>, { subscribedFrame, unsubscribedFrame }: SubscriptionLog): Notice[] {
    const notices: Notice[] = [];
    const subscription = new Subscription();
    const from = subscribedFrame === Infinity ? 0 : subscribedFrame;
    subscription.add(runAfter(this.timeline, from, () => subscription.add(this.#listen(source, notices, 0))));
    if (unsubscribedFrame !== Infinity) runAfter(this.timeline, unsubscribedFrame, () => subscription.unsubscribe());
    this.drawnTo(from);
    this.drawnTo(unsubscribedFrame);
    this.recordings.add(subscription);
    return notices;
  }

  expect(title: string, comparisons: Expectation['comparisons']): void {
    // Nothing would check it, so it would pass whatever it said.
    if (this.recordings.closed)
      throw new TypeError('This marbles test has ended. Make every expectation before its body ends.');
    this.#expectations.push({ title, comparisons, site: new Error() });
  }

  /** Runs one piece of work, or returns false if there is none that matters. Throws what the work threw. */
  step(): boolean {
    const { world } = this;
    for (const play of this.unplayed.splice(0)) play();

    const { nextWake } = world.scheduler;
    const isBeyond = nextWake > this.#lastDrawn;
    if (isBeyond && world.body === 'done' && nextWake > world.elapsed && this.#mayEnd()) {
      world.throwFailure();
      return false;
    }
    return world.step(isBeyond ? ENDLESS : undefined);
  }

  /** Whether the timers that are left, now that the body and the diagrams are over, need not be run. */
  #mayEnd(): boolean {
    const { leaks, hasOnlyBackground } = this.world;
    this.#suspects ??= leaks?.pending();
    return hasOnlyBackground || (leaks !== undefined && this.#openRecordings === 0);
  }

  checkLeaks(): void {
    this.world.throwIfAny(this.#suspects);
  }

  /** Throws for the first expectation that is not met. */
  verify(): void {
    for (const { title, comparisons, site } of this.#expectations.splice(0)) {
      for (const comparison of comparisons()) {
        const difference = describeDifference(comparison, this.frame);
        if (difference) throw assertionError(`${title}\n\n${difference}\n`, site);
      }
    }
  }

  #listen(source: Observable<unknown>, notices: Notice[], since: number): Subscription {
    const note = (kind: Notice['kind'], value?: unknown) => {
      notices.push({ time: snap(this.timeline.clock.now() - since), kind, value });
      this.#suspects = undefined;
    };
    const next = (value: unknown) => {
      const inner: Notice[] = [];
      if (isObservable(value)) this.recordings.add(this.#listen(value, inner, this.timeline.clock.now()));
      note('next', isObservable(value) ? new InnerStream(inner) : value);
      // A source that loops inside `subscribe`, or through promises, never comes back to `step`.
      if (notices.at(-MOST_STEPS)?.time !== notices.at(-1)?.time) return true;
      this.world.fail(new RunawayError(`A source emitted ${MOST_STEPS} values in one frame. ${WHAT_TO_DO}`));
      return false;
    };

    this.#openRecordings++;
    const closed = finalize(() => this.#openRecordings--);
    return source
      .pipe(takeWhile(next), closed)
      .subscribe({ error: (error) => note('error', error), complete: () => note('complete') });
  }
}

function assertionError(message: string, site: Error): Error {
  const error = new Error(message);
  const name = 'AssertionError';
  // The first two frames are `expect` and the helper that called it.
  const frames = stackFrames(site).slice(2);
  Object.defineProperties(error, {
    name: { value: name, configurable: true, writable: true },
    code: { value: 'ERR_ASSERTION', configurable: true, writable: true },
  });
  error.stack = [`${name}: ${message}`, ...frames].join('\n');
  return error;
}
