import { expect, it } from 'vitest';
import { createBackoff } from '../../lib/control/backoff.js';

const waits = (options, failures) => failures.map((n) => createBackoff({ count: Infinity, ...options }, 'retry')(n));

it('doubles from 1 s up to 30 s, or stays at a longer delay', () => {
  expect(waits({ jitter: 0 }, [1, 2, 5, 6, 5000])).toEqual([1000, 2000, 16_000, 30_000, 30_000]);
  expect(waits({ jitter: 0, delay: '1 min' }, [1, 2])).toEqual([60_000, 60_000]);
  expect(waits({ delay: 0 }, [1, 5000])).toEqual([0, 0]);
});

it.each([
  [0, [500, 1000, 1250]],
  [0.5, [1000, 1750, 1875]],
  [1, [1500, 2500, 2500]],
])('with a draw of %d, varies each wait within what max leaves', (draw, expected) => {
  expect(waits({ jitter: 0.5, max: 2500, random: () => draw }, [1, 2, 3])).toEqual(expected);
});

it('lengthens a hold-off by the jitter, and never shortens it', () => {
  const afterHoldOff = (draw) => createBackoff({ jitter: 0.5, random: () => draw }, 'retry')(1, 'busy', 10_000);

  expect([0, 0.5, 1].map(afterHoldOff)).toEqual([10_000, 12_500, 15_000]);
});

it.each([
  [{ factor: 0.99 }, /retry: factor must be a finite number from 1/],
  [{ factor: Infinity }, /retry: factor must be a finite number from 1/],
  [{ jitter: -0.01 }, /retry: jitter must be a number from 0 to 1/],
  [{ jitter: 1.01 }, /retry: jitter must be a number from 0 to 1/],
  [{ delay: 'soon' }, /retry: delay/],
  [{ delay: () => 'soon' }, /retry: the result of delay/],
  [{ random: () => 2 }, /retry: the result of random/],
])('refuses %o, and names it', (options, message) => {
  expect(() => waits(options, [1])).toThrow(message);
});
