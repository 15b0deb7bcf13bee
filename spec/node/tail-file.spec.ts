import * as fs from 'node:fs';
import { expect, it } from 'vitest';
import { Dispatcher } from '../../lib/index.js';
import { tailFile } from '../../lib/node/index.js';
import { eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';
import { scratch } from '../support/scratch.js';

function follow(content, options = {}) {
  const at = scratch();
  const path = at('logs', 'app.log');
  if (content !== undefined) {
    fs.mkdirSync(at('logs'));
    fs.writeFileSync(path, content);
  }
  const log = record(tailFile(path, options));
  const has = (...lines) => eventually(() => expect(log.values).toEqual(lines));
  return { at, path, log, has, append: (text, suffix = '') => fs.appendFileSync(path + suffix, text) };
}

const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
};

it.each(Object.keys(ENCODERS))('reads %s with a mark and CRLF, and waits for a half-written line', async (name) => {
  const bytes = ENCODERS[name]('\ufeffold\r\nhalf Ċ語 line\r\nnew\r\n');
  const cut = ENCODERS[name]('\ufeffold\r\nhalf Ċ語').length - 1;
  const [whole, end] = ['start', 'end'].map((from) => follow(bytes.subarray(0, cut), { from }));
  await whole.has('old');
  for (const { append } of [whole, end]) append(bytes.subarray(cut));
  await whole.has('old', 'half Ċ語 line', 'new');
  await end.has('half Ċ語 line', 'new');
});

it.each(['new\r', '\nnew\r\n'])('takes an old line that ends in a CR as finished, before %j', async (text) => {
  const { has, append } = follow('a\rb\r');
  append(text);
  await has('new');
});

it('reads a named encoding', async () => {
  const { has, append } = follow('old\n', { encoding: 'windows-1252' });
  append(Buffer.from([0x80, 0xe9, 0x0a]));
  await has('€é');
});

it('waits for a file and its folder, and then reads it whole', async () => {
  const { at, has, append } = follow(undefined);
  await sleep(20);
  fs.mkdirSync(at('logs'));
  append('first\n');
  await has('first');
});

it('finishes a rotated file, which its writer may still be using, before the new one', async () => {
  const { path, has, append } = follow('');
  append('1\n');
  fs.renameSync(path, `${path}.1`);
  append('');
  await has('1');
  append('2\n', '.1');
  await has('1', '2');
  append('3 with no end', '.1');
  append('\ufeff4\n');
  await has('1', '2', '3 with no end', '4');
});

it('loses nothing through many rotations while its consumer is paused', async () => {
  const scheduler = new Dispatcher();
  scheduler.pause();
  const { path, has, append } = follow('0\n', { from: 'start', scheduler });
  for (const text of ['1\n', '', '', '2\n', '3\n']) {
    fs.rmSync(path);
    append(text);
    await sleep(50);
  }
  scheduler.resume();
  await has('0', '1', '2', '3');
});

it.each(['a\n', 'new\n', 'longer than before\n'])('starts over when truncated and rewritten as %j', async (text) => {
  const { path, has } = follow('old\n', { from: 'start' });
  await has('old');
  fs.writeFileSync(path, text);
  await has('old', text.trim());
});

it('skips the hole that a writer leaves by keeping its offset through a truncation', async () => {
  const { path, has } = follow(`${'x'.repeat(200_000)}\n`);
  const fd = fs.openSync(path, 'w');
  fs.writeSync(fd, 'after\n', 200_001);
  fs.closeSync(fd);
  await has('after');
});

it('stops reading while its consumer is paused', async () => {
  const scheduler = new Dispatcher();
  scheduler.pause();
  const { log } = follow('\n'.repeat(1_500_000), { from: 'start', scheduler });
  await sleep(300);
  scheduler.resume();
  await eventually(() => expect([log.values.length, log.error]).toEqual([1_500_000, undefined]));
});

it('errors on a folder, and on a line that never ends', async () => {
  const { at, log } = follow('ok\nendless', { from: 'start', maxLength: 5 });
  const folder = record(tailFile(at('logs')));
  await eventually(() => expect([folder.error?.code, log.error?.code]).toEqual(['EISDIR', 'ERR_LINE_TOO_LONG']));
  expect(log.values).toEqual(['ok']);
});
