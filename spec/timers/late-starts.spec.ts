import { expect, it } from 'vitest';
import { clockJumps, play, sleep } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

it('measures a jump of the clock from the moment of subscription, however late that is', () => {
  const scheduler = new VirtualScheduler({ start: new Date('2030-01-01T00:00Z') });
  scheduler.advance('1h');
  const log = record(clockJumps({ scheduler }));
  scheduler.advance('1 min');
  expect(log.values).toEqual([]);

  scheduler.shiftWallClock('1h');
  scheduler.advance('1 min');
  expect(log.values).toMatchObject([{ by: 3_600_000 }]);
});

it('starts a new grid when the source of play is slow, though the thread had stalled too', async () => {
  const scheduler = new VirtualScheduler();
  async function* notes() {
    yield* [0, 1];
    await sleep(500, { scheduler });
    yield* [2, 3];
  }
  const times = [];
  play(notes(), 100, { scheduler }).subscribe(() => times.push(scheduler.now()));

  await scheduler.advanceAsync(50);
  scheduler.stall(250);
  await scheduler.advanceAsync(1000);
  expect(times).toEqual([0, 300, 800, 900]);
});
