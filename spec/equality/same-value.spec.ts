import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { DateTime, Duration, Interval } from 'luxon';
import { NotFoundError } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { sameValue } from '../../lib/equality/same-value.js';

const KEY = Symbol('key');
const range = (length) => Array.from({ length }, (_, i) => i);
const bytes = (n) => Uint8Array.of(0, n, 0).buffer;
const looped = (value) => Object.assign(value, { self: value });
const nested = (depth, wrap, core) => range(depth).reduce((inner) => wrap(inner), core);
const both = (a, b) => [sameValue(a, b), sameValue(b, a)];

class Point {
  constructor(readonly x) {}
}

it.each([
  ['a cycle', (n) => looped({ n })],
  ['deep arrays', (n) => nested(12_000, (inner) => [inner], n)],
  ['deep Sets', (n) => nested(3000, (inner) => new Set([inner]), n)],
  ['a key of a Map', (n) => new Map([[{ n }, 0]])],
  ['a value of a Map', (n) => new Map([[{}, n]])],
  ['how often a member occurs', (n) => new Set([[1], [n], [2]])],
  ['a typed array', (n) => Float64Array.of(Number.NaN, n)],
  ['a Buffer', (n) => Buffer.from([n])],
  ['an ArrayBuffer', bytes],
  ['a DataView', (n) => new DataView(bytes(1), n, 1)],
  ['a Date', (n) => new Date(n)],
  ['an invalid Date', (n) => new Date(n === 1 ? Number.NaN : 0)],
  ['the flags of a RegExp', (n) => new RegExp(/a/, n === 1 ? 'g' : 'i')],
  ['a URL', (n) => new URL(`http://localhost/${n}`)],
  ['URLSearchParams', (n) => new URLSearchParams(`a=${n}`)],
  ['Headers', (n) => new Headers({ a: n })],
  ['a message', (n) => new Error(n)],
  ['a cause', (n) => new Error('a', { cause: { n } })],
  ['a code', (code) => Object.defineProperty(new Error('a'), 'code', { value: code })],
  ['a field of an error', (status) => Object.assign(new Error('a'), { status })],
  ['an AggregateError', (n) => new AggregateError([new Error(n)])],
  ['a DOMException', (n) => new DOMException('a', `Name${n}`)],
  ["an error of RxJS's", (n) => new NotFoundError(n)],
  ['a DateTime', (n) => DateTime.fromMillis(n)],
  ['a zone', (n) => DateTime.fromMillis(0, { zone: n === 1 ? 'Europe/Paris' : 'Europe/Rome' })],
  ['an hour that occurs twice', (n) => DateTime.fromISO(`2030-10-27T02:30+0${n}`, { zone: 'Europe/Paris' })],
  ['an invalid DateTime', (n) => DateTime.invalid(`reason ${n}`)],
  ['a Duration', (hours) => Duration.fromObject({ hours })],
  ['a Duration below a millisecond', (n) => Duration.fromMillis(n / 1000)],
  ['an Interval', (n) => Interval.after(DateTime.fromMillis(0), n)],
  ["a copy of a DateTime's fields", (ts) => ({ isLuxonDateTime: true, ts })],
  ['a boxed number', Object],
  ['a boxed string', (n) => Object(String(n))],
  ['a boxed bigint', (n) => Object(BigInt(n))],
  ['a symbol key', (n) => ({ [KEY]: n })],
  ['a property that is not enumerable', (value) => Object.defineProperty({}, 'n', { value })],
  ['a property of an array', (n) => Object.assign([], { n })],
  ['the length of a sparse array', (n) => new Array(n)],
  ['a key called __proto__', (n) => JSON.parse(`{"__proto__":${n}}`)],
  ['a key called constructor', (n) => ({ constructor: { n }, valueOf: n })],
  ['an instance', (n) => new Point(n)],
])('goes by %s', (_, make) => {
  const [one, twin, other] = [make(1), make(1), make(2)];
  expect([...both(one, twin), ...both(one, other)]).toEqual([true, true, false, false]);
  expect([twin, other].map((it) => sameValue(new Set([one, 0]), new Set([0, it])))).toEqual([true, false]);
});

it('tells all kinds of nothing apart', () => {
  class Empty {}
  class Failure extends Error {}
  const make = () => [
    ...[undefined, null, 0, 0n, '', false, Number.NaN, Object(0), new Date(0), new Empty(), new Error(), new Failure()],
    ...[
      {},
      { a: undefined },
      { b: undefined },
      { x: 0 },
      new Point(0),
      [],
      [undefined],
      [1],
      new Array(1),
      new Map(),
      new Set(),
    ],
    ...[new Uint8Array(), new Int8Array(), new ArrayBuffer(0), new Headers(), new URLSearchParams(), new FormData()],
  ];
  const partners = make().map((a) => make().flatMap((b, i) => (sameValue(a, b) ? [i] : [])));
  expect(partners).toEqual(make().map((_, i) => [i]));
});

describe('takes no notice of', () => {
  it('the sign of zero, a missing prototype, or the order of keys', () => {
    expect(both({ a: 0, b: 1 }, Object.assign(Object.create(null), { b: 1, a: -0 }))).toEqual([true, true]);
  });

  it('what formatting or reading has cached', () => {
    const make = () =>
      [DateTime.fromMillis(0, { locale: 'fr' }), Duration.fromMillis(5), new Headers({ a: '1' })] as const;
    const used = make();
    used[0].toFormat('DDDD WW');
    used[1].toHuman();
    used[2].forEach(String);
    expect(both(used, make())).toEqual([true, true]);
  });

  it('the realm', () => {
    const text =
      '[{ a: /a/ }, new Map([[{}, new Set([1])]]), new Date(1), new TypeError("a"), Int8Array.of(1), Object(1)]';
    const here = [
      { a: /a/ },
      new Map([[{}, new Set([1])]]),
      new Date(1),
      new TypeError('a'),
      Int8Array.of(1),
      Object(1),
    ];
    expect(both(runInNewContext(text), here)).toEqual([true, true]);
  });

  it("fake timers' Date", () => {
    vi.useFakeTimers();
    const fake = new Date(5);
    vi.useRealTimers();
    expect(both(fake, new Date(5))).toEqual([true, true]);
  });
});

describe('a value with hidden state', () => {
  const SOURCE = 'class Account { #n; kind = "a"; constructor(n) { this.#n = n } get n() { return this.#n } }; Account';
  const Account = runInNewContext(SOURCE);
  const Compiled = runInNewContext(transformSync(SOURCE, { target: 'es2020' }).code);
  class Savings extends Account {}
  class Tagged extends Map {
    #tag = Math.random();
    tag = this.#tag > 1;
  }

  it.each([
    ['a private field', (n) => new Account(n)],
    ['a compiled private field', (n) => new Compiled(n)],
    ['an inherited private field', (n) => new Savings(n)],
    ['a private field on a Map', () => new Tagged()],
    ['an inherited property', (n) => Object.create({ n })],
    ['a promise', (n) => Object.assign(Promise.resolve(n), { label: 'a' })],
    ['a WeakMap', (n) => new WeakMap([[Point, n]])],
    ['a WeakRef', (n) => new WeakRef([n])],
    ['a function', (n) => () => n],
    ['an iterator', (n) => [n].values()],
    ['a Blob', (n) => new Blob([n])],
    ['a Response', (n) => new Response(n)],
    ['a formatter', (n) => new Intl.NumberFormat('en', { minimumIntegerDigits: n })],
  ])('equals only itself: %s', (_, make) => {
    const one = make(1);
    expect([sameValue([one], [one]), sameValue([one], [make(2)])]).toEqual([true, false]);
  });
});

it.each([
  ['shared parts', (size) => nested(size, (inner) => [inner, inner], 0)],
  ['a Map in another order', (_, ids) => new Map(ids.map((id) => [`key ${id}`, { id }]))],
  ['a Map with object keys', (_, ids) => new Map(ids.map((id) => [{ user: { id } }, 0]))],
  ['a Set of members that are all the same', (_, ids) => new Set(ids.map(() => ({})))],
  ['children that know their parent', (_, ids, set = new Set()) => ids.reduce((all, id) => all.add({ id, set }), set)],
])('takes steps in proportion to the size of %s', (_, make) => {
  const stepsFor = (size) => {
    let steps = 0;
    const count = () => void steps++;
    expect(sameValue(make(size, range(size)), make(size, range(size).reverse()), count)).toBe(true);
    return steps;
  };
  expect(stepsFor(3000)).toBeLessThan(11 * stepsFor(300));
});

it("agrees with Node's comparison on trees", () => {
  const leaf = fc.constantFrom(1, '1', null, undefined, Number.NaN);
  const options = {
    values: [leaf],
    key: fc.constantFrom('a', 'b'),
    maxKeys: 2,
    maxDepth: 3,
    withMap: true,
    withSet: true,
  };
  const tree = fc.anything(options).map((value) => structuredClone(value));
  fc.assert(
    fc.property(fc.array(tree, { minLength: 8 }), (trees) => {
      for (const a of trees)
        for (const b of structuredClone(trees)) expect(sameValue(a, b)).toBe(isDeepStrictEqual(a, b));
    }),
  );
});

it('agrees with partition refinement on graphs of arrays and Sets', () => {
  const SIZE = 7;
  const node = fc.record({ isSet: fc.boolean(), links: fc.uniqueArray(fc.nat(SIZE - 1), { maxLength: 3 }) });
  const build = (graph, backwards) => {
    const values = graph.map(({ isSet }) => (isSet ? new Set() : []));
    for (const [i, { isSet, links }] of graph.entries()) {
      const order = isSet && backwards ? links.toReversed() : links;
      for (const link of order) values[i][isSet ? 'add' : 'push'](values[link]);
    }
    return values;
  };
  // Nodes start in one class, and each round splits those whose links lead to different classes.
  const refine = (graph, classes) => {
    const signs = graph.map(({ isSet, links }) => {
      const targets = links.map((link) => classes[link]);
      return `${isSet} ${isSet ? targets.sort() : targets}`;
    });
    return signs.map((sign) => signs.indexOf(sign));
  };
  fc.assert(
    fc.property(fc.array(node, { minLength: SIZE, maxLength: SIZE }), (graph) => {
      const classes = nested(SIZE, (last) => refine(graph, last), Array(SIZE).fill(0));
      const found = build(graph, false).map((a) => build(graph, true).map((b) => sameValue(a, b)));
      expect(found).toEqual(classes.map((a) => classes.map((b) => a === b)));
    }),
  );
});

it('forgets what it assumed while it tried the wrong partner', () => {
  // The members differ too deep down for a fingerprint, and only after their children have been compared.
  const member = (n) => {
    const parent = { child: {}, deep: nested(20, (inner) => [inner], n) };
    Object.assign(parent.child, { parent });
    return parent;
  };
  const [a, b, c, d] = [1, 2, 2, 1].map(member);
  expect(sameValue([new Set([a, b]), b.child], [new Set([c, d]), c.child])).toBe(true);
  expect(sameValue([new Set([a, b]), b.child], [new Set([c, d]), d.child])).toBe(false);
});
