// A model of a hidden tab: its clock steps by 100 µs, and its timers never get their turn.
import { expect, it } from 'vitest';
import { startScript } from '../support/child.js';

it.each([
  ['work with no delay', 'coarseScheduler.schedule(done, 0)'],
  ['precise work with no delay', 'preciseScheduler.schedule(done, 0)'],
  ["a poller's first call", "poll(done, { every: '1 min' }).subscribe()"],
  ['a sleep of 0', 'after(0).subscribe(done)'],
])('in a hidden tab, %s waits for no timer, whatever the clock reads', async (_, start) => {
  const run = startScript(`
    let steps = 0;
    performance.now = () => 1e9 + steps / 10 - 1e9;
    globalThis.setTimeout = () => 0;
    const { after, coarseScheduler, poll, preciseScheduler } = await import('tickwork');

    for (; steps < 100; steps++) {
      let started;
      await new Promise((done) => (started = ${start}));
      started.unsubscribe();
    }
    console.log('%d', steps);`);

  expect([await run.ended, run.stdout]).toEqual([0, '100\n']);
});
