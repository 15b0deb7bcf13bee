// What ticking costs the rest of a process: its replies to a client, and its CPU while nothing is due.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import { lastValueFrom, take } from 'rxjs';
import { after, createScheduler, ticks } from 'tickwork';
import { stalls } from 'tickwork/node';
import { cpuTime, percentile, sleep } from '../measure.js';

/** Pauses for a random time between requests, so that they fall at every phase of the ticks. */
const CLIENT = `
  const socket = require('net').connect({ host: '127.0.0.1', port: process.argv[1], noDelay: true });
  const [times, cell] = [[], new Int32Array(new SharedArrayBuffer(4))];
  let sent;
  const ask = () => { Atomics.wait(cell, 0, 0, 0.5 + Math.random()); sent = performance.now(); socket.write('x'); };
  socket.on('connect', ask).on('data', () => {
    if (times.push(performance.now() - sent) < 4000) return ask();
    console.log(JSON.stringify(times.slice(1000)));
    socket.end();
  });`;

async function echo(precision) {
  if (precision) ticks(1, { scheduler: createScheduler({ precision }) }).subscribe();
  const server = createServer({ noDelay: true }, (socket) => socket.pipe(socket)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', CLIENT, server.address().port]);
  return { 'echo p50 µs': percentile(JSON.parse(stdout), 50) * 1000 };
}

async function rest(prepare) {
  await prepare();
  await sleep(1000);
  const before = cpuTime();
  await sleep(4000);
  return { 'CPU µs a second': (cpuTime() - before) / 4 };
}

export const cases = {
  'echo, idle': () => echo(),
  'echo, precise at 1 kHz': () => echo('precise'),
  'echo, dedicated at 1 kHz': () => echo('dedicated'),
  'no timers': () => rest(() => {}),
  'a timer a minute away, after ticking': () =>
    rest(() => lastValueFrom(ticks(1).pipe(take(200))).then(() => after('1 min').subscribe())),
  'stalls()': () => rest(() => stalls().subscribe()),
};

export const goals = (results) => [
  [
    'echo while ticking ÷ idle',
    results['echo, precise at 1 kHz']['echo p50 µs'] / results['echo, idle']['echo p50 µs'],
    '≤',
    1.3,
  ],
  [
    'CPU with nothing due, above an idle process, µs a second',
    results['a timer a minute away, after ticking']['CPU µs a second'] - results['no timers']['CPU µs a second'],
    '≤',
    100,
  ],
  ['CPU of stalls(), µs a second', results['stalls()']['CPU µs a second'], '≤', 5000],
];
