import fc from 'fast-check';
import * as rx from 'rxjs';
import { expect, it } from 'vitest';
import { marbles } from '../../lib/testing/index.js';

const messageOf = (body, options?) =>
  marbles(body, options).then(
    () => '',
    ({ message }) => message,
  );

/** Plays these [time, value] pairs from its subscription, and then ends as `end` says. */
const played = (pairs, end) =>
  new rx.Observable((subscriber) => {
    let time = 0;
    for (const [wait, value] of [...pairs, [end.wait]]) {
      time += wait;
      const isEnd = value === undefined;
      subscriber.add(
        rx.asyncScheduler.schedule(() => (isEnd ? subscriber[end.how]?.('error') : subscriber.next(value)), time),
      );
    }
  });

it('says that a group takes up frames, and what to write where no diagram can', async () => {
  const source = played(
    [
      [0, 'a'],
      [0, 'b'],
      [1, 'c'],
    ],
    { wait: 0, how: 'complete' },
  );
  const message = await messageOf(({ expectObservable }) => expectObservable(source).toBe('(ab)(c|)'));

  expect(message.split('\n').slice(2)).toEqual([
    '  expected  (ab)(c|)',
    '  actual    no diagram can show this: see below',
    '',
    "First difference: expected 'c' at frame 4, but got 'c' at frame 1.",
    '',
    'A group takes up a frame for each of its characters, so nothing after (ab) at frame 0 can be drawn before frame 4.',
    'If the actual stream is right, write this in the place of toBe:',
    "  toEqual(merge(cold('(ab|)'), cold('-(c|)')))",
    '',
  ]);
});

it('says so too where a diagram can, but the test has counted a group as one frame', async () => {
  const message = await messageOf(({ cold, expectObservable }) => expectObservable(cold('(ab)c')).toBe('(ab)---c'));
  expect(message).toMatch(/actual {4}\(ab\)c\n[\s\S]*A group takes up a frame for each of its characters/);
});

it('passes whatever it has printed as actual, when that is pasted back', async () => {
  const wait = fc.constantFrom(0, 0, 1, 1, 1, 2, 5, 0.5, 40, 1000 / 60);
  const value = fc.constantFrom('a', 'b', '1', 's', 'm', 'x', '|', ' ', "'", 'word', 7, { n: 1 });
  const scene = fc.record({
    pairs: fc.array(fc.tuple(wait, value), { maxLength: 30, size: 'medium' }),
    end: fc.record({ wait, how: fc.constantFrom('complete', 'error', 'never') }),
    wrong: fc.constantFrom('-q', '(qa)-b|', 'a 50ms q#', '--(ab)(1q)'),
    values: fc.constantFrom(undefined, { a: 7, b: 'b', q: 'q', 1: 'a', x: { n: 1 } }),
    frame: fc.constantFrom(1, 0.25, 10),
    subscription: fc.constantFrom('', '--^'),
  });

  await fc.assert(
    fc.asyncProperty(scene, async ({ pairs, end, wrong, values, frame, subscription }) => {
      const test = (check) =>
        messageOf((it) => check(it.expectObservable(played(pairs, end), subscription), it), { frame });
      const message = await test((stream) => stream.toBe(wrong, values));

      const legend = [...message.matchAll(/^ {2}(.) = (.*)$/gmu)].map(([, key, code]) => [
        key,
        Function(`return ${code}`)(),
      ]);
      const allValues = legend.length > 0 ? { ...values, ...Object.fromEntries(legend) } : values;
      const [, diagram] = /^ {2}actual {4}(.*)$/m.exec(message);
      const [, code] = /^ {2}toEqual\((.*)\)$/m.exec(message) ?? [];

      const paste = (stream, { cold }) =>
        code
          ? stream.toEqual(
              Function('merge', 'cold', 'values', 'error', `return ${code}`)(rx.merge, cold, allValues, 'error'),
            )
          : stream.toBe(diagram, allValues);
      expect(await test(paste), message).toBe('');
    }),
  );
});
