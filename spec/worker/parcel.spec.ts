import fc from 'fast-check';
import { expect, it } from 'vitest';
import { packError, unpackError } from '../../lib/worker/packed-error.js';
import { snapshot } from '../../lib/worker/parcel.js';

it('copies any value as structuredClone does', () => {
  const settings = { withDate: true, withMap: true, withTypedArray: true, withSparseArray: true, withBigInt: true };
  fc.assert(
    fc.property(fc.anything(settings), (value) => void expect(snapshot(value)).toEqual(structuredClone(value))),
  );
});

it('keeps shared parts shared, and a key named __proto__ a key', () => {
  const part = { n: 1 };
  const copy = snapshot({ a: part, b: part });
  expect([copy.a === copy.b, copy.a === part]).toEqual([true, false]);
  expect(JSON.stringify(snapshot(JSON.parse('{"__proto__":{"n":1}}')))).toBe('{"__proto__":{"n":1}}');
});

it('carries odd thrown values, and causes that run in a circle', () => {
  const carry = (error) => unpackError(structuredClone(packError(error)));
  const circular = new AggregateError([new TypeError('inner')], 'outer');
  circular.cause = circular;
  expect(carry(circular)).toMatchObject({
    name: 'AggregateError',
    cause: { message: 'outer' },
    errors: [{ name: 'TypeError' }],
  });
  expect(['text', undefined, { status: 5, retry() {} }, () => {}].map(carry)).toEqual([
    'text',
    undefined,
    { status: 5 },
    'a function',
  ]);
});
