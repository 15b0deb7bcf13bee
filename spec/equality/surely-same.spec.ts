import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { expect, it } from 'vitest';
import { sameValue } from '../../lib/equality/same-value.js';
import { surelySame } from '../../lib/equality/surely-same.js';
import { startPoller } from '../support/poller.js';

const built = (source, options?) => runInNewContext(transformSync(`let n = 0; result = ${source}`, options).code);
const READING = 'class { #value; unit = "C"; constructor(v) { this.#value = v } get value() { return this.#value } }';

function delivered(gives) {
  const poller = startPoller({ every: 10, distinct: true }, { gives });
  poller.scheduler.advance(25);
  return poller.values().length;
}

it.each([
  ['compiled and minified', built(READING, { minify: true, target: 'es2020' })],
  ['only declared', runInNewContext('let n = 0; (class{#a=n++;unit="C"})')],
  ['only declared, and compiled', built('class { #a = n++; unit = "C" }', { minify: true, target: 'es2020' })],
  ['of a compiled base class', class extends built(READING, { minify: true, target: 'es2020' }) {}],
])('distinct delivers every instance whose private field is %s', (_, Class) => {
  expect(delivered((n) => ({ reading: new Class(n) }))).toBe(3);
});

it.each([
  ['a # in a format', built('class { constructor(n) { this.n = n } format() { return "0.##" } }')],
  ['a # in a colour', built('class { constructor(n) { this.n = n } colour() { return "#fff" } }')],
  ['compiled public fields', built('class { n = 5; m = 6 }', { minify: true, target: 'es2020' })],
  ['Object.assign', built('class { constructor(n) { Object.assign(this, { n }) } }')],
])('distinct holds back equal instances of a class with %s', (_, Class) => {
  expect(delivered(() => new Class(5))).toBe(1);
});

it.each([
  ['a DateTime', (n) => DateTime.fromMillis(n)],
  ['a URL', (n) => new URL(`http://localhost/${n}`)],
  ['an error', (n) => new Error(n)],
  ['bytes', (n) => Uint8Array.of(n)],
  [
    'a Map in any order',
    (n, flip) =>
      new Map(
        [
          ['a', { n }],
          ['b', 0],
        ].sort(() => flip),
      ),
  ],
  ['a Set in any order', (n, flip) => new Set([n, 'b'].sort(() => flip))],
  ['a Set of objects in one order', (n) => new Set([{ n }, {}])],
  ['deep arrays', (n) => Array.from({ length: 12_000 }).reduce((inner) => [inner], n)],
])('goes by %s', (_, make) => {
  expect([surelySame(make(1, 1), make(1, -1)), surelySame(make(1, 1), make(2, 1))]).toEqual([true, false]);
});

it('says yes only where the full comparison does, and always for a clone', () => {
  const values = [fc.constantFrom(1, '1', null, undefined, Number.NaN)];
  const tree = fc.anything({
    values,
    key: fc.constantFrom('a', 'b'),
    maxKeys: 2,
    maxDepth: 2,
    withMap: true,
    withSet: true,
  });
  fc.assert(
    fc.property(fc.array(tree, { minLength: 8 }), (trees) => {
      const copies = structuredClone(trees);
      expect(surelySame(trees, copies)).toBe(true);
      for (const a of trees) expect(copies.filter((b) => surelySame(a, b) && !sameValue(a, b))).toEqual([]);
    }),
  );
});
