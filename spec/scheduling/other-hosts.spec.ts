// What comes from outside RxJS and Node. `zones.spec.ts` and `spec/browser/` have the real ones.
import { AsyncLocalStorage } from 'node:async_hooks';
import { of } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { coarseScheduler, preciseScheduler } from '../../lib/index.js';
import { adopted, isAnyObservable } from '../../lib/scheduling/any-observable.js';
import { bindContext, captureOwnersContext, detached } from '../../lib/scheduling/async-context.js';
import { timelineOf } from '../../lib/scheduling/foreign-timeline.js';
import { makeOf } from '../../lib/scheduling/scheduler.js';
import { runAfter } from '../../lib/scheduling/timeline.js';
import { inBackgroundAfter } from '../../lib/timers/background.js';
import { freshLibrary, withGlobals } from '../support/other-host.js';
import { block, eventually } from '../support/real-time.js';
import { record } from '../support/record.js';

describe("a browser's own Observable", () => {
  function platformObservable() {
    const source = { [Symbol.toStringTag]: 'Observable' };
    source.subscribe = (observer, { signal }) => void Object.assign(source, observer, { signal });
    return source;
  }

  it('is told from a value that merely has a subscribe method or its name', () => {
    const values = [platformObservable(), of(1), { subscribe() {} }, { [Symbol.toStringTag]: 'Observable' }];

    expect(values.map(isAnyObservable)).toEqual([true, true, false, false]);
  });

  it.each(['complete', 'error'])('passes on its values and its %s', (ending) => {
    const source = platformObservable();
    const log = record(adopted(source));
    source.next('a');
    source[ending]();

    expect([log.values, log.ended]).toEqual([['a'], ending]);
  });

  it('is unsubscribed through its signal', () => {
    const source = platformObservable();
    const log = record(adopted(source));
    expect(source.signal.aborted).toBe(false);

    log.stop();
    expect(source.signal.aborted).toBe(true);
  });
});

describe('a zone', () => {
  function inZones(test) {
    const Zone = {};
    const zone = (name, fakeClock?) => ({
      name,
      get: (key) => (key === 'FakeAsyncTestZoneSpec' ? fakeClock : undefined),
      getZoneWith(key) {
        return this.get(key) ? this : null;
      },
      run(work) {
        const outer = Zone.current;
        Zone.current = this;
        const result = work();
        Zone.current = outer;
        return result;
      },
    });
    Zone.root = zone('root');
    Zone.current = Zone.root;

    return withGlobals({ Zone }, () =>
      test({ app: zone('app'), test: zone('test', {}), name: () => Zone.current.name }),
    );
  }

  it('goes with bound work', () => {
    expect(inZones(({ app, name }) => app.run(() => bindContext(name))())).toBe('app');
  });

  it('is left by shared machinery, unless it is that of fakeAsync', () => {
    const names = inZones(({ app, test, name }) => [app, test].map((zone) => zone.run(() => detached(name))));

    expect(names).toEqual(['root', 'test']);
  });

  it('goes with a shared source, unless a fakeAsync test starts that', () => {
    const names = inZones(({ app, test, name }) => {
      const owners = app.run(captureOwnersContext);
      return [owners.runInAsyncScope(name), test.run(() => owners.runInAsyncScope(name))];
    });

    expect(names).toEqual(['app', 'test']);
  });
});

it('bound work gets its arguments on a host with no async context', async () => {
  const load = freshLibrary({ 'time/host': { nodeModule: () => undefined } });
  const { bindContext } = await load('scheduling/async-context');

  expect(bindContext((a, b) => a + b)(1, 2)).toBe(3);
});

it('knows how each of its own schedulers wakes, and nothing of another', () => {
  expect([preciseScheduler, coarseScheduler, {}].map(makeOf)).toEqual([
    { precision: 'precise', realtime: false },
    { precision: 'coarse', realtime: false },
    undefined,
  ]);
});

it("a wait in the background goes by real time, in nobody's context, and holds no process", async () => {
  const storage = new AsyncLocalStorage();
  const held = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const [before, stores] = [held(), []];
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());

  inBackgroundAfter(1, () => stores.push('cancelled'))();
  storage.run('mine', () => inBackgroundAfter(2, () => stores.push(storage.getStore())));
  vi.runAllTimers();
  vi.useRealTimers();
  expect([stores, held()]).toEqual([[], before]);

  await eventually(() => expect(stores).toEqual([undefined]));
});

it('a timeout waits for what fell due before it on another scheduler, and for its promise jobs', async () => {
  const seen = [];
  const [own, other] = [timelineOf(preciseScheduler), timelineOf(coarseScheduler)];
  runAfter(other, 20, () => void Promise.resolve().then(() => seen.push('answer')));
  runAfter(own, 25, () => seen.push('timeout'), undefined, true);
  runAfter(other, 30, () => seen.push('later'));
  block(40);

  // The precise alarm rings first.
  own.runDue();
  expect(seen).toEqual([]);
  await Promise.resolve();
  own.runDue();
  expect(seen).toEqual(['answer', 'timeout']);
  await eventually(() => expect(seen).toHaveLength(3));
});
