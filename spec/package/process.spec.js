import assert from 'node:assert/strict';
import { run, script, write } from './install.js';

describe('a process', () => {
  for (const precision of ['coarse', 'precise', 'dedicated']) {
    const timer = (delay, keepAlive) => `
      import { after, createScheduler } from 'tickwork';
      const scheduler = createScheduler({ precision: '${precision}', keepAlive: ${keepAlive} });
      const subscription = after('${delay}', { scheduler }).subscribe(() => console.log('tick'));`;

    it(`waits for a ${precision} timer, and then exits`, () => {
      for (const delay of ['200ms', '600ms']) assert.equal(script(timer(delay, true)), 'tick');
    });

    it(`does not wait for a ${precision} timer without keepAlive, or once it is unsubscribed`, () => {
      assert.equal(script(timer('1h', false)), '');
      assert.equal(script(`${timer('30 days', true)} setTimeout(() => subscription.unsubscribe(), 50);`), '');
      assert.equal(script(`${timer('1h', false)} (await import('tickwork')).ticks(1, { scheduler }).subscribe();`), '');
    });
  }

  it('gets no thread, timer or handler from importing, or from making Observables', () => {
    const source = `
      const census = () => JSON.stringify([process.eventNames(), process.report.getReport().workers.length]);
      const before = census();
      const { ticks, poll, cron, Dispatcher } = await import('tickwork');
      const { fromSignals, fromKeys } = await import('tickwork/node');
      await Promise.all(['worker', 'testing', 'drift'].map((entry) => import('tickwork/' + entry)));
      [ticks(1), poll(() => 1, { every: 1 }), cron('@daily'), new Dispatcher(), fromSignals('SIGTERM'), fromKeys()];
      await new Promise((resolve) => setTimeout(resolve, 200));
      console.log(String(census() === before));`;
    assert.equal(script(source), 'true');
  });

  it('ticks where threads are forbidden', () => {
    const source = `
      import { take } from 'rxjs';
      import { ticks } from 'tickwork';
      ticks(1).pipe(take(300)).subscribe({ next: ({ lateness }) => lateness < 0 && console.log('early'), complete: () => console.log('done') });`;
    const permission = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    assert.equal(script(source, permission, '--allow-fs-read=*', '--no-warnings'), 'done');
  });

  it('dies of an error that nobody handles', () => {
    const file = write(
      'unhandled.mjs',
      `
      import { coarseScheduler } from 'tickwork';
      coarseScheduler.schedule(() => { throw new Error('nobody heard'); });`,
    );
    const { status, stderr } = run(process.execPath, [file]);
    assert.deepEqual([status, /nobody heard/.test(stderr)], [1, true]);
  });
});
