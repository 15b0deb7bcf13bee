import fc from 'fast-check';
import { asyncScheduler, concat, finalize, lastValueFrom, of, range, Subject, tap, throwError, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { coarseScheduler, Dispatcher, deliverOn } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { block, survivors } from '../support/real-time.js';
import { raise, record } from '../support/record.js';

it.each([
  ['drop-oldest', [3, 4], [2]],
  ['drop-newest', [1, 2], [2]],
  ['latest', [4], [3]],
])('keeps what %s says, and counts the rest', (overflow, values, counts) => {
  const [scheduler, drops] = [new VirtualScheduler(), []];
  const log = record(range(1, 4).pipe(deliverOn(scheduler, { capacity: 2, overflow, onDrop: (n) => drops.push(n) })));
  expect(log.values).toEqual([]);
  scheduler.advance(0);
  expect([log.values, drops, log.ended]).toEqual([values, counts, 'complete']);
});

it('stops an endless source on overflow, and errors behind the values', () => {
  const scheduler = new VirtualScheduler();
  const log = record(range(1, Infinity).pipe(deliverOn(scheduler, { capacity: 2 })));
  scheduler.advance(0);
  expect(log).toMatchObject({ values: [1, 2], error: { code: 'ERR_OVERFLOW', capacity: 2 } });
});

it("keeps the source's error behind its values, on a scheduler from elsewhere too", async () => {
  const seen = [];
  const source = concat(
    of(1, 2),
    throwError(() => 'broken'),
  );
  await expect(
    lastValueFrom(
      source.pipe(
        deliverOn(asyncScheduler),
        tap((n) => seen.push(n)),
      ),
    ),
  ).rejects.toBe('broken');
  expect(seen).toEqual([1, 2]);
});

it('delivers nothing after unsubscribe, even within a batch', () => {
  const scheduler = new VirtualScheduler();
  const log = record(
    range(1, 5).pipe(
      deliverOn(scheduler),
      tap((n) => n === 3 && log.stop()),
    ),
  );
  scheduler.advance(0);
  expect([log.values, log.ended, scheduler.pending]).toEqual([[1, 2], undefined, 0]);
});

it('errors the stream when onDrop throws', () => {
  const scheduler = new VirtualScheduler();
  const log = record(range(1, 5).pipe(deliverOn(scheduler, { overflow: 'latest', onDrop: () => raise('oops') })));
  scheduler.advance(0);
  expect([log.values, log.error]).toEqual([[], 'oops']);
});

it('lets each subscriber choose its context', () => {
  const [source, a, b] = [new Subject(), new Dispatcher({ pump: 'manual' }), new Dispatcher({ pump: 'manual' })];
  const [onA, onB] = [a, b].map((context) => record(source.pipe(deliverOn(context))));
  source.next(1);
  b.pump();
  expect([onA.values, onB.values]).toEqual([[], [1]]);
});

it.each([2, 3])('stops a batch where its dispatcher pauses, at value %i of 3', (last) => {
  const dispatcher = new Dispatcher({ pump: 'manual' });
  const log = record(
    range(1, 3).pipe(
      deliverOn(dispatcher),
      tap((n) => n === last && dispatcher.pause()),
    ),
  );
  dispatcher.pump();
  expect([log.values.at(-1), log.ended]).toEqual([last, undefined]);
  dispatcher.resume();
  dispatcher.pump();
  expect([log.values, log.ended]).toEqual([[1, 2, 3], 'complete']);
});

it('releases its source and counts the loss when its dispatcher closes', () => {
  const [dispatcher, source, events] = [new Dispatcher(), new Subject(), []];
  const onDrop = (count) => events.push(count);
  const log = record(
    source.pipe(
      deliverOn(dispatcher, { onDrop }),
      finalize(() => events.push('ended')),
    ),
  );
  source.next(1);
  source.next(2);
  dispatcher.close();
  expect([log.values, events, source.observed]).toEqual([[], [2, 'ended'], false]);
});

it.each([false, true])('releases an idle source when its dispatcher closes, with drain: %s', async (drain) => {
  const [dispatcher, source] = [new Dispatcher(), new Subject()];
  record(source.pipe(deliverOn(dispatcher)));
  await dispatcher.close({ drain });
  record(source.pipe(deliverOn(dispatcher)));
  expect(source.observed).toBe(false);
});

it('delivers a whole slow batch when its dispatcher drains', () => {
  const scheduler = new VirtualScheduler();
  const dispatcher = new Dispatcher({ scheduler });
  const log = record(
    range(1, 3).pipe(
      deliverOn(dispatcher),
      tap(() => scheduler.stall(5)),
    ),
  );
  dispatcher.close({ drain: true });
  scheduler.advance(100);
  expect([log.values, log.ended]).toEqual([[1, 2, 3], 'complete']);
});

it('gives the event loop a turn within a slow batch', async () => {
  const order = [];
  const slow = (n) => {
    order.push(n);
    block(2);
    if (n === 1) setImmediate(() => order.push('turn'));
  };
  await lastValueFrom(range(1, 3).pipe(deliverOn(coarseScheduler), tap(slow), toArray()));
  expect(order).toEqual([1, 'turn', 2, 3]);
});

it('keeps no delivered value alive', async () => {
  const [scheduler, source, references] = [new VirtualScheduler(), new Subject(), []];
  source.pipe(deliverOn(scheduler)).subscribe((value) => references.push(new WeakRef(value)));
  for (let i = 0; i < 100_000; i++) source.next({ i });
  scheduler.advance(0);
  expect([references.length, await survivors(references)]).toEqual([100_000, 0]);
});

it('delivers or counts every value, in order', () => {
  const policy = fc.constantFrom('drop-oldest', 'drop-newest', 'latest');
  const steps = fc.array(fc.oneof(fc.nat(12), fc.constantFrom('pump', 'pause', 'resume')), { size: 'medium' });
  fc.assert(
    fc.property(policy, fc.integer({ min: 1, max: 8 }), steps, fc.boolean(), (overflow, capacity, moves, closes) => {
      const [dispatcher, source, values] = [new Dispatcher({ pump: 'manual' }), new Subject(), []];
      let [produced, dropped] = [0, 0];
      source
        .pipe(deliverOn(dispatcher, { capacity, overflow, onDrop: (n) => (dropped += n) }))
        .subscribe((n) => values.push(n));
      for (const move of moves) {
        const before = values.length;
        if (typeof move === 'string') dispatcher[move]();
        else for (let i = 0; i < move; i++) source.next(produced++);
        expect(values.length - before).toBeLessThanOrEqual(capacity);
      }
      if (closes) dispatcher.close();
      dispatcher.resume();
      dispatcher.pump();
      expect(values.length + dropped).toBe(produced);
      expect(values).toEqual([...new Set(values)].sort((a, b) => a - b));
    }),
  );
});
