import { Subscription } from 'rxjs';
import { hash } from '../../text/hash.js';
import { replace } from '../replace.js';
import { RunawayError } from '../runaway-error.js';
import { MOST_STEPS, VirtualWorld, type WorldOptions } from '../virtual-world.js';
import { type ExploreHelpers, exploreHelpers, type Track } from './helpers.js';
import { type Choice, type Stall, Timing } from './timing.js';

/** Turns of the event loop that a body gets with no virtual work left. A count, so that one seed gives one result. */
const MOST_IDLE_TURNS = 20;

const ENDLESS = `The body can never finish: it still waits after ${MOST_STEPS} steps. End each source that it records.`;
const STUCK =
  'The body can never finish: it awaits something, and no virtual work is left. ' +
  "If that is one of the host's timers, give the option globals.";

/** One run that went wrong. */
export interface FailedRun {
  readonly error: unknown;
  /** Whether each try at a simpler timing would take as long as this one did. */
  readonly isEndless: boolean;
  readonly tracks: readonly Track[];
  readonly stalls: readonly Stall[];
}

/** Runs the body once, in a world of its own. */
export async function runOnce(
  body: (helpers: ExploreHelpers) => unknown,
  choose: () => Choice,
  { stalls, ...options }: WorldOptions & { stalls: number },
): Promise<FailedRun | undefined> {
  const world = new VirtualWorld(options);
  const timing = new Timing(world, choose, stalls);
  const tracks: Track[] = [];
  const recordings = new Subscription();
  const redirections = world.enter();
  replace(Math, 'random', randomFrom(choose), redirections);

  try {
    try {
      const result = world.start(body, exploreHelpers(world, timing, tracks, recordings));
      await runTime(world, timing);
      await result;

      timing.end();
      world.throwIfAny(world.leaks?.pending());
    } finally {
      recordings.unsubscribe();
    }
    return undefined;
  } catch (error) {
    return {
      error,
      isEndless: error instanceof RunawayError && error.message !== STUCK,
      tracks,
      stalls: timing.stalls,
    };
  } finally {
    redirections.unsubscribe();
  }
}

/** The run ends with its body, once the work of that instant is done. */
async function runTime(world: VirtualWorld, timing: Timing): Promise<void> {
  const { scheduler } = world;
  let idleTurns = 0;

  await scheduler.drive(() => {
    world.throwFailure();
    if (world.body === 'failed' || (world.body === 'done' && scheduler.nextWake > world.elapsed)) return false;

    const hasWorked = scheduler.isAdvancing || timing.intervene() || world.step(ENDLESS);
    idleTurns = hasWorked ? 0 : idleTurns + 1;
    if (idleTurns > MOST_IDLE_TURNS) throw new RunawayError(STUCK);
    return true;
  });
}

/** Jitter is part of a timing, so it comes from the seed too. One draw serves the whole run. */
function randomFrom(choose: () => Choice): () => number {
  let salt: number | undefined;
  let count = 0;

  return () => {
    salt ??= choose().share;
    return hash(`${salt} ${count++}`) / 2 ** 32;
  };
}
