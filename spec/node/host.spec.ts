import { writeFileSync } from 'node:fs';
import { firstValueFrom, of, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { networkChanges, systemLoad } from '../../lib/node/index.js';
import { differences } from '../../lib/node/network/network-changes.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { start, startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { block, eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';
import { scratch } from '../support/scratch.js';

it('catches a signal only while subscribed', async () => {
  needsPosix('signals');
  const run = startScript(`
    import { take } from 'rxjs';
    import { fromSignals } from 'tickwork/node';
    const signals = fromSignals('SIGTERM', 'SIGHUP');
    const before = process.listenerCount('SIGTERM');
    signals.pipe(take(2)).subscribe((name) => setImmediate(console.log, name));
    console.log('handlers before:', String(before));
    setTimeout(() => {}, 60000);`);
  await run.prints('handlers before: 0');
  for (const name of ['SIGHUP', 'SIGTERM']) await (run.child.kill(name) && run.prints(name));
  run.child.kill('SIGTERM');
  expect(await run.ended).toBe('SIGTERM');
});

describe('fromKeys', () => {
  const program = `
    import { takeWhile } from 'rxjs';
    import { fromKeys } from 'tickwork/node';
    fromKeys().subscribe().unsubscribe();
    fromKeys().pipe(takeWhile(({ name }) => name !== 'q')).subscribe(({ name, ctrl }) => {
      if (name === 'x') process.exit();
      if (name === 't') throw new Error('thrown');
      if (name === 'h') process.kill(process.pid, 'SIGHUP');
      console.log('key', ctrl ? 'ctrl-' + name : name);
    });
    console.log('ready');`;

  it('reads piped input to its end', async () => {
    const run = startScript(program);
    run.child.stdin.end('a\x1b[Aé');
    expect([await run.ended, run.stdout]).toEqual([0, 'ready\nkey a\nkey up\nkey é\n']);
  });

  // util-linux's `script` gives the program a real terminal.
  it.runIf(process.platform === 'linux').each([
    ['unsubscribing', 'q', 0],
    ['process.exit', 'x', 0],
    ['an uncaught error', 't', 1],
    ['SIGHUP', 'h', 129],
    ['Ctrl-C', '\x03', 130],
    ['Ctrl-C just after Escape', '\x1b\x03', 130],
  ])('reads keys as they are typed, and restores the terminal after %s', async (_, key, code) => {
    const session =
      'a=$(stty -g); "$NODE" --input-type=module -e "$PROGRAM"; c=$?; [ "$a" = "$(stty -g)" ] && echo restored $c';
    const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, PROGRAM: program };
    const run = start('script', ['-qc', session, '/dev/null'], { env });
    await run.prints('ready');
    run.child.stdin.write('\x01');
    await run.prints('key ctrl-a');
    run.child.stdin.write(key);
    await run.prints(`restored ${code}`);
  });
});

it('sees a blocked thread in the load', async () => {
  const log = record(systemLoad('300ms'));
  await sleep(50);
  block(150);
  await eventually(() => expect(log.values.some(({ eventLoop }) => eventLoop.maxDelay > 100)).toBe(true));
  const { cpu, memory, eventLoop } = await firstValueFrom(systemLoad('50ms'));
  for (const share of [cpu.host, eventLoop.utilization, memory.free / memory.total, memory.heapUsed / memory.rss]) {
    expect(share >= 0 && share <= 1).toBe(true);
  }
  expect(cpu.process).toBeGreaterThan(0);
});

it('sees a block that begins just after a sample', async () => {
  const log = record(systemLoad('100ms').pipe(tap(() => log.values.length === 0 && block(300))));
  await eventually(() => expect(log.values.some(({ eventLoop }) => eventLoop.maxDelay > 250)).toBe(true));
});

it('reports addresses that come and go, and nothing while they stay', () => {
  const [a, b] = ['eth0', 'eth1'].map((name) => ({ interface: name, address: '192.0.2.1' }));
  expect(record(of([a], [{ ...a }], [a, b], [b, a], [b]).pipe(differences())).values).toEqual([
    { added: [b], removed: [], addresses: [a, b] },
    { added: [], removed: [a], addresses: [b] },
  ]);
  const scheduler = new VirtualScheduler();
  const log = record(networkChanges({ scheduler }));
  scheduler.advance('10s');
  expect([log.values, log.ended, scheduler.pending]).toEqual([[], undefined, 1]);
});

it('delivers file events, signals, keys and load samples on the scheduler that it is given', async () => {
  needsPosix('signals');
  const run = startScript(`
    import { firstValueFrom, map } from 'rxjs';
    import { Dispatcher } from 'tickwork';
    import { fromFiles, fromKeys, fromSignals, systemLoad } from 'tickwork/node';
    const scheduler = new Dispatcher();
    const sources = [
      fromFiles(${JSON.stringify(scratch()())}, { scheduler }), fromSignals('SIGHUP', { scheduler }),
      fromKeys({ scheduler }), systemLoad(5, { scheduler }),
    ];
    const results = sources.map((source) => firstValueFrom(source.pipe(map(() => scheduler.isCurrent()))));
    process.kill(process.pid, 'SIGHUP');
    console.log(String(await Promise.all(results)));`);
  run.child.stdin.end('a');
  expect([await run.ended, run.stdout]).toEqual([0, 'true,true,true,true\n']);
});

it('leaves no descriptor, listener, timer or child after many subscriptions, and lets the process exit', async () => {
  needsPosix('descriptors');
  const at = scratch();
  writeFileSync(at('log'), 'line\n');
  const run = startScript(`
    import { once } from 'node:events';
    import { createReadStream, readdirSync } from 'node:fs';
    import { createServer } from 'node:net';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { isDeepStrictEqual } from 'node:util';
    import * as os from 'tickwork/node';
    const [folder, log] = ${JSON.stringify([at(), at('log')])};
    const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const sources = [
      os.fromFiles(folder), os.fromFiles(log, { polling: true }), os.tailFile(log, { from: 'start' }),
      os.fromSignals('SIGTERM'), os.fromProcess('sleep', ['60']), os.fromStream(() => createReadStream(log)),
      os.fromSocket({ host: '127.0.0.1', port: server.address().port }), os.fromDatagrams({ port: 0 }),
      os.fromKeys(), os.systemLoad(5), os.networkChanges({ every: 5 }),
    ];
    const cycle = async (wait) => {
      const subscriptions = sources.map((source) => source.subscribe());
      if (wait) await sleep(wait);
      for (const subscription of subscriptions) subscription.unsubscribe();
    };
    const listeners = (emitter) => emitter.eventNames().map((name) => emitter.listenerCount(name)).join();
    const census = () => [readdirSync('/dev/fd').length, listeners(process), listeners(process.stdin)];
    await cycle(100);
    await sleep(1000);
    const before = census();
    for (let round = 0; round < 30; round++) await cycle(round % 3 && round % 7);
    for (let tries = 0; tries < 100 && !isDeepStrictEqual(census(), before); tries++) await sleep(100);
    console.log(JSON.stringify([before, census()]));
    server.close();`);
  expect([await run.ended, run.stderr]).toEqual([0, '']);
  const [before, after] = JSON.parse(run.stdout);
  expect(after).toEqual(before);
});
