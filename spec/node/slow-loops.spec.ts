import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { Readable } from 'node:stream';
import { map } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { ClosedError, Dispatcher, iterate, OverflowError } from '../../lib/index.js';
import { fromProcess, fromSocket, fromStream, tailEntries, tailFile } from '../../lib/node/index.js';
import { loop } from '../support/promises.js';
import { eventually, sleep } from '../support/real-time.js';
import { scratch } from '../support/scratch.js';

const LINES = Array.from({ length: 3000 }, (_, n) => String(n).padStart(99));
const TEXT = `${LINES.join('\n')}\n`;

function log() {
  const path = scratch()('app.log');
  writeFileSync(path, TEXT);
  return path;
}

/** What a loop gets if its first step is slow. It leaves after `count` values. */
async function slowly(source, options, count = Infinity) {
  const values = [];
  for await (const value of iterate(source, options)) {
    values.push(value);
    if (values.length === 1) await sleep(200);
    if (values.length === count) break;
  }
  return values;
}

/** Counts up without end, and tells how far it has been read. */
function counter() {
  let count = 0;
  const stream = new Readable({ objectMode: true, highWaterMark: 1, read: () => stream.push(count++) });
  return { stream, count: () => count };
}

it.each([
  ['tailFile', () => tailFile(log(), { from: 'start' })],
  ['tailEntries', () => tailEntries(log(), { from: 'start' })],
  ['a tail with onLost', () => tailFile(log(), { from: 'start', onLost: () => {} })],
])('gives a slow loop the whole backlog of %s', async (_, source) => {
  const values = await slowly(source(), { capacity: 10 }, LINES.length);

  expect(values.map((value) => value.line ?? value)).toEqual(LINES);
});

it('gives a slow loop all the output of a process, and then its exit', async () => {
  const source = fromProcess(process.execPath, [
    '-e',
    'fs.createReadStream(process.argv[1]).pipe(process.stdout)',
    log(),
  ]);
  const events = await slowly(source, { capacity: 1 });

  expect(events.map(({ data }) => data ?? '').join('')).toBe(TEXT);
  expect(events.at(-1)).toMatchObject({ type: 'exit', code: 0 });
});

it('gives a slow loop all that a socket sends', async () => {
  const server = createServer((socket) => socket.end(TEXT));
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());

  const chunks = await slowly(fromSocket({ host: '127.0.0.1', port: server.address().port }), { capacity: 1 });

  expect(chunks.join('')).toBe(TEXT);
});

it('gives a slow loop the error of a web stream, behind its chunks', async () => {
  let count = 0;
  const pull = (controller) => (count < 50 ? controller.enqueue(count++) : controller.error('down'));
  const source = fromStream(new ReadableStream({ pull }, { highWaterMark: 0 }));

  const run = loop(iterate(source, { capacity: 2 }), (value) => value === 0 && sleep(100));

  await eventually(() => expect(run.error).toBe('down'));
  expect(run.values).toEqual([...Array(50).keys()]);
});

it('reads as far as the capacity and little further, and destroys a paused stream on break', async () => {
  const { stream, count } = counter();

  for await (const _ of iterate(fromStream(stream), { capacity: 100 })) {
    await eventually(() => expect(count()).toBeGreaterThan(100));
    await sleep(100);
    expect(stream.destroyed).toBe(false);
    break;
  }

  expect(count()).toBeLessThan(150);
  expect(stream.destroyed).toBe(true);
});

it('pauses each loop over one source by itself', async () => {
  const source = tailFile(log(), { from: 'start' });
  const stuck = iterate(source, { capacity: 1 })[Symbol.asyncIterator]();
  await stuck.next();

  expect(await slowly(source, { capacity: 1 }, LINES.length)).toEqual(LINES);
  await stuck.return();
});

it('tells a loop whose source is paused that its dispatcher has closed', async () => {
  const scheduler = new Dispatcher();
  const { stream, count } = counter();

  const run = loop(iterate(fromStream(stream, { scheduler }), { capacity: 2 }), async (value) => {
    if (value > 0) return;
    await eventually(() => expect(count()).toBeGreaterThan(3));
    await scheduler.close();
  });

  await eventually(() => expect(run.error).toBeInstanceOf(ClosedError));
  expect(run.values).toEqual([0, 1, 2]);
});

it('drops rather than pauses, if it was asked to drop', async () => {
  const values = await slowly(fromStream(Readable.from([1, 2, 3, 4])), { overflow: 'latest' });

  expect(values).toEqual([1, 4]);
});

it('cannot pause a source through an operator', async () => {
  const piped = fromStream(counter().stream).pipe(map(String));

  await expect(slowly(piped, { capacity: 10 })).rejects.toBeInstanceOf(OverflowError);
});
