import { firstValueFrom, map } from 'rxjs';
import { describe, it } from 'vitest';
import { after, createLimiter, poll } from '../../lib/index.js';
import { marbles } from '../../lib/testing/index.js';

/** An async probe that gives the number of its call after `frames`. */
const slow =
  (frames) =>
  async ({ index }) =>
    (await firstValueFrom(after(frames))) && String(index);

describe('a poller with an async probe', () => {
  it.each([
    [{ overlap: 'skip' }, ' -----0-----1-----2-'],
    [{ overlap: 'queue' }, '-----0----1----2---'],
    [{ overlap: 'restart' }, '-------------------'],
    [{ pace: 'delay' }, '   -----0------1------'],
  ])('fits calls of 5 into a period of 2 under %j', (options, diagram) =>
    marbles(({ expectObservable }) => {
      expectObservable(poll(slow(5), { every: 2, ...options }), '^ 18ms !').toBe(diagram);
    }),
  );

  it('follows its gate and its refreshes', () =>
    marbles(({ hot, expectObservable }) => {
      const enabled = hot('y----n-----y--------').pipe(map((letter) => letter === 'y'));
      const refresh = hot('--------r-----r-----');
      const expected = '   -0---1------2--3---4';
      expectObservable(poll(slow(1), { every: 4, enabled, refresh }), '^ 19ms !').toBe(expected);
    }));

  it('takes turns with another on one limiter', () =>
    marbles(({ expectObservable }) => {
      const poller = poll(slow(2), { every: 1, limiter: createLimiter({ concurrency: 1 }) });
      expectObservable(poller, '^------------!').toBe('--0---1---2--');
      expectObservable(poller, '^------------!').toBe('----0---1---2');
    }));
});
