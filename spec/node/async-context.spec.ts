import { expect, it } from 'vitest';
import { startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';

const PRELUDE = `
  import { AsyncLocalStorage } from 'node:async_hooks';
  import { createSocket } from 'node:dgram';
  import { createServer } from 'node:net';
  import { PassThrough } from 'node:stream';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { firstValueFrom, map } from 'rxjs';
  import * as os from 'tickwork/node';
  const storage = new AsyncLocalStorage();`;

it("delivers each source in its subscriber's context", async () => {
  needsPosix('signals');
  const run = startScript(`${PRELUDE}
    const server = createServer((socket) => socket.on('error', () => {}).end('x'));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const sender = createSocket('udp4').unref();
    const onListening = ({ port }) => sender.send('x', port, '127.0.0.1', console.log(storage.getStore()));
    const streams = [new PassThrough(), new PassThrough()];
    const sources = (n) => [
      os.fromSignals('SIGUSR2'),
      os.fromKeys(),
      os.fromProcess('true'),
      os.fromSocket({ host: '127.0.0.1', port: server.address().port }),
      os.fromDatagrams({ port: 0, onListening }),
      os.fromStream(streams[n]),
      os.systemLoad(10),
    ];
    const storeAtFirst = (source) => firstValueFrom(source.pipe(map(() => storage.getStore())));
    const seen = ['a', 'b'].flatMap((name, n) => storage.run(name, () => sources(n).map(storeAtFirst)));
    for (const stream of streams) stream.end('x');
    process.kill(process.pid, 'SIGUSR2');
    console.log((await Promise.all(seen)).join(''));
    server.close();`);
  run.child.stdin.end('k');
  expect([await run.ended, run.stdout, run.stderr]).toEqual([0, 'a\nb\naaaaaaabbbbbbb\n', '']);
});

it.each(["os.fromSignals('SIGUSR2')", 'os.fromKeys()', "os.fromProcess('sleep', ['60'])"])(
  'keeps nothing of the first subscriber to %s while a second stays',
  async (source) => {
    needsPosix('signals');
    const program = `${PRELUDE}
      // Node opens this at its first use, which closing any pipe is, and it keeps the context of that moment.
      process.stderr;
      let store;
      let first = storage.run({}, () => {
        store = new WeakRef(storage.getStore());
        return ${source}.subscribe();
      });
      ${source}.subscribe();
      first = first.unsubscribe();
      for (let round = 0; round < 200 && store.deref(); round++) await sleep(20).then(() => gc());
      console.log(store.deref() ? 'kept' : 'freed');
      process.exit();`;
    const run = startScript(program, '--expose-gc');
    expect([await run.ended, run.stdout, run.stderr]).toEqual([0, 'freed\n', '']);
  },
);
