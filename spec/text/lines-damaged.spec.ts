import fc from 'fast-check';
import { from } from 'rxjs';
import { expect, it } from 'vitest';
import { lines } from '../../lib/index.js';
import { record } from '../support/record.js';

const read = (chunks, options?) => record(from(chunks).pipe(lines(options)));
const byteByByte = (bytes) => [...bytes].map((byte) => Uint8Array.of(byte));

it.each([
  ['caf\xe9 \x805', ['café €5']],
  ['caf\xe9\n\x93quoted\x94\nol\xe9', ['café', '“quoted”', 'olé']],
  ['gr\xfc\xdfe\n\x84gro\xdf\x93\n', ['grüße', '„groß“']],
  ['caf\xc3\xa9 \xff\n', ['café \ufffd']],
  ['caf\xc3\xa9 \xe8X\x9e\n', ['café \ufffdX\ufffd']],
  ['caf\xc3\xa9\nbad \xff byte\n', ['café', 'bad \ufffd byte']],
  ['caf\xc3\xa9\ncaf\xe9 \x805\ncaf\xc3\xa9\n', ['café', 'café €5', 'café']],
  ['real \xef\xbf\xbd\n', ['real \ufffd']],
  ['\xef\xbb\xbfcaf\xe9 \x805\n', ['caf\ufffd \ufffd5']],
])('tells Windows-1252 from damaged UTF-8 in %j', (raw, expected) => {
  const bytes = Buffer.from(raw, 'latin1');
  expect([read([bytes]).values, read(byteByByte(bytes)).values]).toEqual([expected, expected]);
});

it('does not guess when UTF-8 is named', () => {
  expect(read([Buffer.from('caf\xe9\n', 'latin1')], { encoding: 'utf-8' }).values).toEqual(['caf\ufffd']);
});

it.each([undefined, 'gb18030', 'euc-jp', 'iso-2022-jp', 'utf-16le'])(
  'reads any bytes as %s, however cut',
  (encoding) => {
    const byte = fc.constantFrom(0, 10, 13, 0x1b, 0x24, 0x30, 0x42, 0x81, 0x8f, 0xa9, 0xc3, 0xe8, 0xff);
    fc.assert(
      fc.property(fc.array(byte, { maxLength: 30, size: 'max' }), (bytes) => {
        const { values } = read([Uint8Array.from(bytes)], { encoding });
        expect(read(byteByByte(bytes), { encoding })).toMatchObject({ values, ended: 'complete' });
      }),
    );
  },
);

it.each(['error', 'skip', 'truncate'])('holds to maxLength with %s, in any encoding and however cut', (longLines) => {
  const line = fc.string({ unit: fc.constantFrom('a', 'é', '語', '😀'), maxLength: 40 });
  const encode = fc.constantFrom(
    (text) => [...text],
    (text) => [Buffer.from(text)],
    (text) => byteByByte(Buffer.from(text)),
    (text) => byteByByte(Buffer.from(text, 'utf16le')),
  );
  fc.assert(
    fc.property(
      fc.array(line, { minLength: 1 }),
      encode,
      fc.integer({ min: 1, max: 9 }),
      (all, toChunks, maxLength) => {
        let dropped = 0;
        const onDrop = (count) => (dropped += count);
        const log = read(toChunks(`\ufeff${all.join('\r\n')}\r\n`), { maxLength, longLines, onDrop });
        const fitting = all.filter(({ length }) => length <= maxLength);
        const firstLong = all.findIndex(({ length }) => length > maxLength);
        const cut = (text) => text.slice(0, text.slice(0, maxLength).isWellFormed() ? maxLength : maxLength - 1);
        const expected = {
          error: firstLong < 0 ? all : all.slice(0, firstLong),
          skip: fitting,
          truncate: all.map(cut),
        };
        expect(log.values).toEqual(expected[longLines]);
        if (longLines === 'error') expect(log.ended).toBe(firstLong < 0 ? 'complete' : 'error');
        else expect(dropped).toBe(all.length - fitting.length);
      },
    ),
  );
});

it('keeps little of a line that it will skip', () => {
  const chunk = Buffer.alloc(2 ** 20, 'x');
  const start = process.memoryUsage().arrayBuffers;
  let grown = 0;
  function* source() {
    for (let n = 0; n < 100; n++) yield chunk;
    grown = process.memoryUsage().arrayBuffers - start;
    yield '\nnext';
  }
  expect(read(source(), { maxLength: 10, longLines: 'skip' }).values).toEqual(['next']);
  expect(grown).toBeLessThan(50 * 2 ** 20);
});

it('errors with what onDrop throws', () => {
  const onDrop = () => JSON.parse('');
  expect(read(['long\n'], { maxLength: 1, longLines: 'skip', onDrop }).error).toBeInstanceOf(SyntaxError);
});
