import { concat, EMPTY, finalize, Observable, of, range, Subject, throwError } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ClosedError, Dispatcher, iterate, OverflowError, ticks } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { abortListeners, loop } from '../support/promises.js';
import { turn } from '../support/real-time.js';
import { raise } from '../support/record.js';

function emit(subject, ...values) {
  for (const value of values) subject.next(value);
}

describe('iterate', () => {
  it.each([
    ['nothing', EMPTY, { status: 'resolved', values: [] }],
    ['values, falsy ones too', of(0, undefined, null), { status: 'resolved', values: [0, undefined, null] }],
    [
      'an error behind its values',
      concat(
        of(1, 2),
        throwError(() => 'down'),
      ),
      { error: 'down', values: [1, 2] },
    ],
    ['an error that is undefined', throwError(() => undefined), { status: 'rejected' }],
    ['what has only subscribe', { subscribe: (observer) => of(1).subscribe(observer) }, { values: [1] }],
  ])('gives %s', async (_, source, expected) => {
    const { signal } = new AbortController();
    const run = loop(iterate(source, { signal }));
    await turn();
    expect(run).toMatchObject(expected);
    expect(abortListeners(signal)).toBe(0);
  });

  it('lets a loop go on with an iterator that has already given a value', async () => {
    const iterator = iterate(of('header', 1, 2))[Symbol.asyncIterator]();
    await iterator.next();
    const run = loop(iterator);
    await turn();
    expect(run.values).toEqual([1, 2]);
  });

  it('subscribes once for each loop, when that starts', async () => {
    let subscriptions = 0;
    const values = iterate(new Observable((subscriber) => of(++subscriptions).subscribe(subscriber)));
    await values[Symbol.asyncIterator]().return();
    const runs = [loop(values), loop(values)];
    await turn();
    expect(runs.map(({ values }) => values)).toEqual([[1], [2]]);
  });

  it.each([
    ['error', [0, 1, 2], [], expect.any(OverflowError)],
    ['drop-oldest', [0, 3, 4], [2], undefined],
    ['drop-newest', [0, 1, 2], [2], undefined],
    ['latest', [0, 4], [3], undefined],
  ])('bounds what waits for the body, with overflow: %s', async (overflow, values, drops, error) => {
    const [source, dropped] = [new Subject(), []];
    const run = loop(iterate(source, { capacity: 2, overflow, onDrop: (count) => dropped.push(count) }));
    emit(source, 0, 1, 2, 3, 4);
    expect(source.observed).toBe(!error);
    source.complete();
    await turn();
    expect([run.values, dropped, run.error]).toEqual([values, drops, error]);
  });

  it('stops an endless synchronous source when it overflows', async () => {
    const run = loop(iterate(range(0, Infinity), { capacity: 3 }));
    await turn();
    expect(run).toMatchObject({ values: [0, 1, 2], error: expect.any(OverflowError) });
  });

  it.each([
    ['break', () => 'break', undefined],
    ['a throw', () => raise('thrown'), 'thrown'],
    ['an abort, ahead of the values that wait', (controller) => controller.abort('why'), 'why'],
  ])('releases everything on %s', async (_, body, error) => {
    const [source, controller] = [new Subject(), new AbortController()];
    const run = loop(iterate(source, { signal: controller.signal }), () => body(controller));
    emit(source, 1, 2, 3);
    await turn();
    expect(run).toMatchObject({ status: error ? 'rejected' : 'resolved', error, values: [1] });
    expect([source.observed, abortListeners(controller.signal)]).toEqual([false, 0]);
  });

  it('does not subscribe after an abort, and unsubscribes on one from inside subscribe', async () => {
    const [controller, log] = [new AbortController(), []];
    const source = new Observable(() => void log.push(controller.abort('why') ?? 'in'));
    const values = iterate(source.pipe(finalize(() => log.push('out'))), { signal: controller.signal });
    const runs = [loop(values), loop(values)];
    await turn();
    expect([...runs.map(({ error }) => error), ...log]).toEqual(['why', 'why', 'in', 'out']);
  });

  it('loses no value that onDrop makes the source emit', async () => {
    const source = new Subject();
    const drops = [];
    const onDrop = (count) => drops.push(count) === 1 && emit(source, 4);
    const run = loop(iterate(source, { capacity: 2, overflow: 'drop-oldest', onDrop }));
    emit(source, 0, 1, 2, 3);
    await turn();
    expect([run.values, drops]).toEqual([
      [0, 3, 4],
      [1, 1],
    ]);
  });

  it('throws what onDrop throws, and unsubscribes', async () => {
    const source = new Subject();
    const run = loop(iterate(source, { overflow: 'latest', onDrop: () => raise('thrown') }));
    emit(source, 0, 1, 2);
    await turn();
    expect([run.values, run.error, source.observed]).toEqual([[0], 'thrown', false]);
  });

  it('keeps the order when the body makes the source emit', async () => {
    const source = new Subject();
    const run = loop(iterate(source), (value) => value < 3 && emit(source, value + 10));
    emit(source, 1, 2);
    await turn();
    expect(run.values).toEqual([1, 2, 11, 12]);
  });

  it("throws behind the values that wait if the source's dispatcher closes", async () => {
    const clock = new VirtualScheduler();
    const scheduler = new Dispatcher({ scheduler: clock });
    const run = loop(iterate(ticks(10, { scheduler })));
    clock.advance(30);
    void scheduler.close();
    await turn();
    expect([run.values.length, run.error, clock.pending]).toEqual([3, expect.any(ClosedError), 0]);
  });
});
