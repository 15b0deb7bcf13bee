import { aFunction, aNumber, checkOptions, show } from '../../checks/arguments.js';
import { type Span, toLength } from '../../time/span.js';
import { inTurn, refuseNesting } from '../one-at-a-time.js';
import { WORLD_CHECKS, type WorldOptions } from '../virtual-world.js';
import { describeTiming } from './describe-timing.js';
import type { ExploreHelpers } from './helpers.js';
import { type FailedRun, runOnce } from './run.js';
import { type Choice, RELATIONS } from './timing.js';

/** Options of {@link explore}. */
export interface ExploreOptions extends WorldOptions {
  /** How many timings to try. Default 200. */
  runs?: number | undefined;
  /** One seed gives one result, and `Math.random` follows it too. Default: a new one each time. */
  seed?: number | undefined;
  /** Blocks the thread now and then, each time for up to this long. Default 0. */
  stalls?: Span | undefined;
}

type FastCheck = typeof import('fast-check');

/** The steps in which a share of a window is drawn. */
const SHARES = 1000;

/**
 * Runs `body` many times in virtual time, each with other times for its `events` and `later`, to find a race. Many of
 * the times are at, just before or just after a deadline of the code under test. It needs the package `fast-check`.
 *
 * Rejects with an error that has the `seed`, and the body's error as its `cause`. Its message draws the simplest timing
 * that fails. A diagram cannot say which of two tied events comes first, so a comment beside it does.
 *
 * A run ends when the body does. A body that can never finish is a failure.
 *
 * @example
 * await explore(async ({ events, later, record }) => {
 *   const search = (query: string) => later(query.length, { within: '100ms' });
 *   const seen = await record(events(['a', 'ab', 'abc'], { within: '100ms' }).pipe(switchMap(search)));
 *   assert.equal(seen.at(-1), 3);
 * });
 */
export function explore(body: (helpers: ExploreHelpers) => unknown, options: ExploreOptions = {}): Promise<void> {
  aFunction(body, 'explore: body');
  checkOptions('explore', options, {
    runs: aNumber('a whole number from 1', (runs) => Number.isInteger(runs) && runs >= 1),
    seed: aNumber('a whole number', Number.isInteger),
    stalls: toLength,
    ...WORLD_CHECKS,
  });

  refuseNesting('explore');
  return inTurn(async () => search(await loadFastCheck(), body, options));
}

async function loadFastCheck(): Promise<FastCheck> {
  let loaded: FastCheck;
  try {
    loaded = await import('fast-check');
  } catch (cause) {
    throw setUpError('explore needs the package fast-check: npm install --save-dev fast-check', cause);
  }

  if (typeof loaded.gen !== 'function') throw setUpError('explore needs fast-check 3.8 or later');
  return loaded;
}

function setUpError(message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), { code: 'ERR_EXPLORE_SETUP' });
}

async function search(fc: FastCheck, body: (helpers: ExploreHelpers) => unknown, options: ExploreOptions) {
  const { runs = 200, seed = Math.floor(Math.random() * 2 ** 31), stalls = 0, ...world } = options;
  const settings = { ...world, stalls: toLength(stalls, 'explore: stalls') };
  const run = (choose: () => Choice) => runOnce(body, choose, settings);

  // Timings with no ties come first, since a diagram can show all of such a failure.
  const plainRuns = Math.floor(runs / 4);
  const failed =
    (await findFailure(fc, run, RELATIONS.slice(0, 1), plainRuns, seed)) ??
    (await findFailure(fc, run, RELATIONS, runs - plainRuns, seed));
  if (!failed) return;

  const reason = Object(failed.error).message ?? show(failed.error);
  const message = `A run failed, with seed: ${seed}.\n\n${describeTiming(failed)}\n\n${reason}`;
  throw Object.assign(new Error(message, { cause: failed.error }), { code: 'ERR_EXPLORE', seed });
}

/** The simplest failure that fast-check gets to, if any run fails. */
async function findFailure(
  fc: FastCheck,
  run: (choose: () => Choice) => Promise<FailedRun | undefined>,
  relations: readonly Choice['relation'][],
  numRuns: number,
  seed: number,
): Promise<FailedRun | undefined> {
  const choices = fc.tuple(fc.nat(relations.length - 1), fc.nat(SHARES));
  const sameChoices = () => choices;

  // fast-check goes on from each simpler timing that fails, so the last failure is the simplest.
  let failed: FailedRun | undefined;
  const property = fc.asyncProperty(fc.gen(), async (draw) => {
    if (failed?.isEndless) return true;

    const outcome = await run(() => {
      const [index, share] = draw(sameChoices);
      return { relation: relations[index] as Choice['relation'], share: share / SHARES };
    });
    failed = outcome ?? failed;
    return outcome === undefined;
  });

  if (numRuns > 0) await fc.check(property, { seed, numRuns, endOnFailure: false });
  return failed;
}
