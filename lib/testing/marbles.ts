import { aFunction, checkedLater, checkOptions } from '../checks/arguments.js';
import { hostTimers } from '../scheduling/alarms/host-timers.js';
import { monotonic } from '../time/clock.js';
import { type Span, toLength, toPeriod } from '../time/span.js';
import { type MarbleHelpers, marbleHelpers } from './marble-helpers.js';
import { MarbleTest } from './marble-test.js';
import { inTurn, refuseNesting } from './one-at-a-time.js';
import { RunawayError } from './runaway-error.js';
import type { VirtualSchedulerOptions } from './virtual-scheduler.js';
import { VirtualWorld, WORLD_CHECKS, type WorldOptions } from './virtual-world.js';

/** Options of {@link marbles}. */
export interface MarbleOptions extends Omit<VirtualSchedulerOptions, 'onError'>, WorldOptions {
  /** The time that one character stands for. Default 1 ms. */
  frame?: Span | undefined;
}

/** How long, in real ms, a body may wait with no virtual work left. Below the 2 s after which Mocha gives up. */
const LONGEST_WAIT = 1500;

const STILL_AWAITS =
  'The body still awaits something, and no virtual work is left. Do real I/O before marbles, and put no test inside ' +
  "another. If it waits for one of the host's timers, give the option globals.";

/**
 * A marble test in which promises settle between frames. The syntax and the helpers are those of RxJS's
 * `TestScheduler.run`. Until it ends, tickwork's and RxJS's default schedulers are on one virtual clock, and with
 * `globals` so is the host's time. Tests that start together run one after another.
 *
 * Rejects with an assertion error that draws both diagrams, with what any work threw, or with a `RunawayError`.
 * A source has run away after 100,000 steps past the last frame drawn, or as many values in one frame.
 *
 * @example
 * await marbles(({ expectObservable }) => {
 *   const job = poll(async ({ index }) => index, { every: '2s', until: (n) => n === 2 });
 *   expectObservable(job).toBe('0-1-(2|)', [0, 1, 2]);
 * }, { frame: '1s' });
 */
export function marbles<R>(body: (helpers: MarbleHelpers) => R, options: MarbleOptions = {}): Promise<Awaited<R>> {
  aFunction(body, 'marbles: body');
  checkOptions('marbles', options, {
    frame: toLength,
    start: checkedLater,
    wakeLatency: checkedLater,
    ...WORLD_CHECKS,
  });
  const { frame = 1, ...world } = options;
  const test = new MarbleTest(toPeriod(frame, 'marbles: frame'), new VirtualWorld(world));

  refuseNesting('marbles');
  return inTurn(() => run(test, body));
}

async function run<R>(test: MarbleTest, body: (helpers: MarbleHelpers) => R): Promise<Awaited<R>> {
  const redirections = test.world.enter();
  try {
    const result = test.world.start(body, marbleHelpers(test));
    await runTime(test).catch((error) => {
      // A leaked interval runs away too, and where it was made is the better news.
      if (error instanceof RunawayError) test.checkLeaks();
      throw error;
    });

    const value = await result;
    test.verify();
    test.checkLeaks();
    return value;
  } finally {
    try {
      test.recordings.unsubscribe();
    } finally {
      redirections.unsubscribe();
    }
  }
}

/** Time runs while an async body waits, since it may be waiting for just that. */
async function runTime(test: MarbleTest): Promise<void> {
  const { world } = test;
  const { scheduler } = world;
  let hasWorked = false;
  const step = () => {
    const works = world.body !== 'failed' && (scheduler.isAdvancing || test.step());
    hasWorked ||= works;
    return works;
  };

  let lastWork = monotonic();
  await scheduler.drive(step);
  while (world.body === 'waiting') {
    if (hasWorked) lastWork = monotonic();
    hasWorked = false;
    if (monotonic() - lastWork > LONGEST_WAIT) throw new RunawayError(STILL_AWAITS);

    const { setTimeout: hostSetTimeout } = hostTimers();
    await new Promise((resolve) => hostSetTimeout(resolve, 1));
    await scheduler.drive(step);
  }
}
