import fc from 'fast-check';
import { from, map, range, take } from 'rxjs';
import { expect, it } from 'vitest';
import { lines } from '../../lib/index.js';
import { record } from '../support/record.js';

const read = (chunks, options?) => record(from(chunks).pipe(lines(options)));

const ENCODERS = {
  text: (text) => text,
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
};

it.each(Object.keys(ENCODERS))('gives the same lines from %s, however it is cut', (name) => {
  const text = fc.string({ unit: fc.constantFrom('a', ' ', 'é', '語', '😀', 'Ċ', '\n', '\r', '\r\n') });
  fc.assert(
    fc.property(text, fc.array(fc.nat(40)), (rest, cuts) => {
      const whole = ENCODERS[name](`x${rest}`);
      const edges = [0, ...cuts.sort((a, b) => a - b), whole.length + 40];
      const expected = `x${rest}`.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
      expect(read(edges.slice(1).map((end, i) => whole.slice(edges[i], end))).values).toEqual(expected);
    }),
  );
});

it.each([
  ['latin1', [0xe9, 0x80, 0x93], 'é€“'],
  ['latin1', [0x80], '€'],
  ['shift_jis', [0x8c, 0xea], '語'],
  ['utf16le', [0x9e, 0x8a], '語'],
  ['latin1', [0xef, 0xbb, 0xbf, 0xc3, 0xa9], 'é'],
  [undefined, [0x61, 0xff, 0xe8], 'a\ufffd\ufffd'],
])('reads %s bytes %j', (encoding, bytes, line) => {
  expect(read([new Uint8Array(bytes).buffer], { encoding }).values).toEqual([line]);
});

it('keeps bytes ahead of the text that follows them', () => {
  expect(read([Buffer.from('a'), 'b\n', Buffer.from([0x63, 0xe8]), 'd']).values).toEqual(['ab', 'c\ufffdd']);
});

it('emits nothing for no input, and an empty line for a lone line end', () => {
  expect([read([]), read([Buffer.from('\n')])]).toMatchObject([{ values: [], ended: 'complete' }, { values: [''] }]);
});

it('errors at maxLength on a line that never ends, behind the lines before it', () => {
  const endless = range(0, Infinity).pipe(map((n) => (n === 0 ? '12345\r\n' : 'x')));
  expect(record(endless.pipe(lines({ maxLength: 5 })))).toMatchObject({
    values: ['12345'],
    error: { code: 'ERR_LINE_TOO_LONG', maxLength: 5 },
  });
});

it('stops an endless source on unsubscribe', () => {
  expect(
    record(
      range(0, Infinity).pipe(
        map((n) => `${n}\n`),
        lines(),
        take(2),
      ),
    ).values,
  ).toEqual(['0', '1']);
});

it('names a chunk that is neither text nor bytes', () => {
  expect(read([{ type: 'stdout' }]).error.message).toBe('lines: each chunk must be text or bytes; got an object');
});
