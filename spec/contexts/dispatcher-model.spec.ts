import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Dispatcher } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';

const priority = fc.constantFrom('high', 'normal', 'low');
const control = fc.constantFrom('pause', 'resume', 'resume', 'cancel', 'cancel', 'post', 'close', 'drain');
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ act: fc.constantFrom('post', 'invoke'), priority, inside: fc.option(control) }) },
  { weight: 2, arbitrary: fc.record({ act: fc.constantFrom('advance', 'pump') }) },
  { weight: 2, arbitrary: fc.record({ act: control }) },
);

it('runs or refuses each item once, in order within its priority', async () => {
  const pumps = fc.constantFrom('loop', 'frame', 'manual');
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { size: 'medium' }),
      pumps,
      fc.integer({ min: 1, max: 20 }),
      async (steps, pump, capacity) => {
        const [scheduler, items, order, faults] = [new VirtualScheduler(), [], [], []];
        const dispatcher = new Dispatcher({ scheduler, pump, capacity, onError: (error) => faults.push(error) });
        const submit = ({ act, priority = 'normal', inside }) => {
          const item = { act, priority, id: items.length, runs: 0, rejections: 0, controller: new AbortController() };
          const options = { priority, signal: item.controller.signal };
          const work = () => {
            if (!dispatcher.isCurrent() || ['paused', 'closed'].includes(dispatcher.state)) faults.push('out of turn');
            item.runs++;
            order.push(item);
            if (inside) acts[inside]({ act: inside });
          };
          items.push(item);
          if (act === 'post') item.accepted = dispatcher.post(work, options);
          else item.settled = dispatcher.invoke(work, options).catch(() => item.rejections++);
        };
        const acts = {
          post: submit,
          invoke: submit,
          advance: () => scheduler.advance(17),
          pump: () => dispatcher.pump(),
          pause: () => dispatcher.pause(),
          resume: () => dispatcher.resume(),
          close: () => dispatcher.close(),
          drain: () => dispatcher.close({ drain: true }),
          cancel() {
            const item = items.findLast(({ runs }) => runs === 0);
            if (item && dispatcher.state !== 'closed') Object.assign(item, { cancelled: true }).controller.abort();
          },
        };
        for (const one of steps) acts[one.act](one);
        const closed = acts.drain();
        scheduler.advance(17);
        const discarded = await closed;
        await Promise.all(items.map(({ settled }) => settled));

        const posts = items.filter(({ accepted, cancelled }) => accepted && !cancelled);
        expect(posts.reduce((sum, { runs }) => sum + runs, 0) + discarded).toBe(posts.length);
        for (const { act, runs, rejections, cancelled, accepted } of items) {
          if (act === 'invoke') expect(runs + rejections).toBe(1);
          expect(runs).toBeLessThanOrEqual(cancelled || accepted === false ? 0 : 1);
        }
        for (const ids of ['high', 'normal', 'low'].map((p) =>
          order.filter((it) => it.priority === p).map((it) => it.id),
        )) {
          expect(ids).toEqual(ids.toSorted((a, b) => a - b));
        }
        expect([faults, scheduler.pending]).toEqual([[], 0]);
      },
    ),
  );
});
