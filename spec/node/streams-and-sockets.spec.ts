import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createServer } from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import { lastValueFrom, of, reduce, retry, Subject, take, tap, toArray } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Dispatcher, lines } from '../../lib/index.js';
import { fromDatagrams, fromSocket, fromStream } from '../../lib/node/index.js';
import { eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';
import { scratch } from '../support/scratch.js';

const all = (source) => lastValueFrom(source.pipe(toArray()));

async function serve(handler, where = { host: '127.0.0.1', port: 0 }) {
  const open = new Set();
  let count = 0;
  const server = createServer((socket) => {
    open.add(socket.on('error', () => {}).on('close', () => open.delete(socket)));
    handler(socket, count++);
  });
  await once(server.listen(where), 'listening');
  onTestFinished(() => void server.close());
  return { server, open, address: where.path ? where : { ...where, port: server.address().port } };
}

describe('fromStream', () => {
  it('reads Node and web streams, and opens a new one for each subscription', async () => {
    for (const source of [
      fromStream(() => Readable.from([1, 2])),
      fromStream(() => Readable.toWeb(Readable.from([1, 2]))),
    ]) {
      expect([await all(source), await all(source)]).toEqual([
        [1, 2],
        [1, 2],
      ]);
    }
  });

  it("errors with the system's code, and on a stream that is cut off", async () => {
    await expect(all(fromStream(() => createReadStream(scratch()('none'))))).rejects.toMatchObject({ code: 'ENOENT' });
    await expect(all(fromStream(new PassThrough().destroy()))).rejects.toMatchObject({
      code: 'ERR_STREAM_PREMATURE_CLOSE',
    });
  });

  it('gives every chunk of a web stream, null included, ahead of its error', async () => {
    const chunks = [1, null, undefined, 2];
    const pull = (controller) => (chunks.length > 0 ? controller.enqueue(chunks.shift()) : controller.error('torn'));
    const log = record(fromStream(new ReadableStream({ pull }, { highWaterMark: 0 })));
    await eventually(() => expect(log.ended).toBeDefined());
    expect([log.values, log.error]).toEqual([[1, null, undefined, 2], 'torn']);
  });

  it('pauses an endless stream for a paused consumer, and cancels it on unsubscribe', async () => {
    const [scheduler, state] = [new Dispatcher(), { pulled: 0, cancelled: false }];
    const stream = new ReadableStream({
      pull: (controller) => controller.enqueue(state.pulled++),
      cancel: () => void Object.assign(state, { cancelled: true }),
    });
    scheduler.pause();
    const result = all(fromStream(stream, { scheduler }).pipe(take(200)));
    await sleep(50);
    expect(state.pulled).toBeLessThan(50);
    scheduler.resume();
    expect(await result).toEqual(Array.from({ length: 200 }, (_, n) => n));
    await eventually(() => expect(state.cancelled).toBe(true));
  });
});

describe('fromSocket', () => {
  it.each(['TCP', 'Unix'])('answers a device over %s', async (kind) => {
    const device = (socket) => socket.on('data', (answer) => socket.end(`got ${answer}`)).write('name?\n');
    const { address } = await serve(device, kind === 'Unix' ? { path: scratch()('socket') } : undefined);
    const send = new Subject();
    const talk = fromSocket(address, { send }).pipe(
      lines(),
      tap((line) => line === 'name?' && send.next('me')),
    );
    expect([await all(talk), send.observed]).toEqual([['name?', 'got me'], false]);
  });

  it('closes its writing half only on request', async () => {
    const { address, open } = await serve((socket) => socket.pipe(socket));
    expect(await all(fromSocket(address, { send: of('a\n'), halfClose: true }).pipe(lines()))).toEqual(['a']);
    const log = record(fromSocket(address, { send: of('b\n') }).pipe(lines()));
    await eventually(() => expect(log.values).toEqual(['b']));
    await sleep(30);
    expect([log.ended, open.size]).toEqual([undefined, 1]);
  });

  it('errors on a reset and on a refusal, and reconnects with retry', async () => {
    const { address, server } = await serve((socket, n) =>
      socket.on('data', (hi) => (n < 3 ? socket.resetAndDestroy() : socket.end(hi))),
    );
    const source = fromSocket(address, { send: of('hi') }).pipe(lines());
    await expect(all(source)).rejects.toMatchObject({ code: 'ECONNRESET' });
    expect(await all(source.pipe(retry(2)))).toEqual(['hi']);
    await once(server.close(), 'close');
    await expect(all(source)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  it('finishes what it was sending to a peer that has only stopped writing', async () => {
    let received = 0;
    const { address, open } = await serve(async (socket) => {
      socket.end('hi');
      await sleep(100);
      socket.on('data', ({ length }) => (received += length));
    });
    expect(await all(fromSocket(address, { send: of(Buffer.alloc(3e7)) }).pipe(lines()))).toEqual(['hi']);
    await eventually(() => expect([received, open.size]).toEqual([3e7, 0]));
  });

  it('holds the peer back while its consumer is paused', async () => {
    const [scheduler, state] = [new Dispatcher(), { sent: false }];
    const { address } = await serve((socket) => socket.end(Buffer.alloc(1e8), () => (state.sent = true)));
    scheduler.pause();
    const bytes = lastValueFrom(fromSocket(address, { scheduler }).pipe(reduce((sum, { length }) => sum + length, 0)));
    await sleep(500);
    expect(state.sent).toBe(false);
    scheduler.resume();
    expect(await bytes).toBe(1e8);
  });

  it('leaves no socket when unsubscribed while it connects', async () => {
    const { address, open } = await serve((socket) => socket.resume());
    for (let i = 0; i < 20; i++) fromSocket(address).subscribe().unsubscribe();
    await sleep(50);
    await eventually(() => expect(open.size).toBe(0));
  });
});

describe('fromDatagrams', () => {
  it('listens on loopback, follows its overflow policy, and errors on a port that is taken', async () => {
    const [scheduler, bound, drops] = [new Dispatcher({ pump: 'manual' }), [], []];
    const options = { capacity: 2, overflow: 'drop-oldest', onDrop: (count) => drops.push(count), scheduler };
    const log = record(fromDatagrams({ port: 0, onListening: (address) => bound.push(address), ...options }));
    await eventually(() => expect(bound).toMatchObject([{ address: '127.0.0.1' }]));
    const { port } = bound[0];
    const sender = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => void sender.close());
    for (const text of 'abc') await new Promise((sent) => sender.send(text, port, '127.0.0.1', sent));
    await expect(all(fromDatagrams({ port }))).rejects.toMatchObject({ code: 'EADDRINUSE' });
    await sleep(50);
    scheduler.pump();
    expect([log.values.map(({ data }) => `${data}`), drops, log.values[0].port]).toEqual([
      ['b', 'c'],
      [1],
      sender.address().port,
    ]);
  });
});
