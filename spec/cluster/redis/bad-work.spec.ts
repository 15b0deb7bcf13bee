import { describe, it } from 'vitest';
import { startFleet } from './fleet.js';

const EVERY_SECOND = { pattern: '* * * * * *' };
const LEAP_DAY = { pattern: '0 0 29 2 *' };

describe('a call that takes its replica down each time', () => {
  for (const [poison, work] of [
    ['kills', EVERY_SECOND],
    ['kills', { keys: ['a'], every: 200 }],
    ['blocks', EVERY_SECOND],
  ]) {
    it(`is failed after five losses, and the next is made: ${poison}, ${Object.keys(work)}`, async (test) => {
      const fleet = await startFleet(test, { ...work, poison, lease: 1000 });
      const keepRunning = async (id) => {
        while (fleet.entries('failure').length === 0) await (await fleet.start(id)).ended;
      };
      void keepRunning('A');
      void keepRunning('B');

      const failure = await fleet.nth('failure');
      await fleet.nth('end', { index: 2 });
      const attempts = fleet.entries('start', { index: 1 });
      test.expect(attempts.length).toBeLessThanOrEqual(5);
      test.expect(attempts.length).toBeGreaterThan(1);
      test.expect([failure.code, failure.at]).toEqual(['ERR_CLUSTER_CALL_LOST', attempts[0].at]);
    });
  }
});

describe('a release with another pattern', () => {
  it('repeats the run in which the last one was killed', async (test) => {
    const fleet = await startFleet(test, { lease: 1000 });
    const old = await fleet.start('old', { ...EVERY_SECOND, takes: 60_000 });
    const { at } = await fleet.nth('start');
    await fleet.end(old, 'SIGKILL');

    await fleet.start('new', LEAP_DAY);
    test.expect(await fleet.nth('end')).toMatchObject({ id: 'new', at, index: 0 });
  });

  it('makes the retry that the last one was waiting for', async (test) => {
    const fleet = await startFleet(test, { retry: { count: 3, delay: '2s', jitter: 0 } });
    const old = await fleet.start('old', { ...EVERY_SECOND, poison: 'throws' });
    const { at } = await fleet.nth('failure');
    await fleet.end(old);

    await fleet.start('new', LEAP_DAY);
    test.expect(await fleet.nth('end')).toMatchObject({ id: 'new', at });
  });
});
