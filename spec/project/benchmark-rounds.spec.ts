import { expect, it } from 'vitest';
import { mediansOf } from '../../benchmarks/rounds.js';

it('takes the median of each column of a benchmark', () => {
  const rounds = [3, 1, 2].map((figure) => ({ a: figure, b: -figure }));
  expect(mediansOf('case', rounds)).toEqual({ a: 2, b: -2 });
});

it.each([{ a: null }, { a: Number.NaN }, {}])('fails a benchmark in which one round gives %j', (round) => {
  expect(() => mediansOf('case', [{ a: 1 }, round, { a: 3 }])).toThrow('case: round 2 gave no figure for "a"');
});
