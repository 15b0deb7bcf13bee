import { existsSync } from 'node:fs';
import { lastValueFrom, map, NEVER, of, range, tap, throwError, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { Dispatcher } from '../../lib/index.js';
import { fromProcess } from '../../lib/node/index.js';
import { isRunning, startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';
import { scratch } from '../support/scratch.js';

const node = (source, options = {}, ...args) => fromProcess(process.execPath, ['-e', source, ...args], options);
const all = (source) => lastValueFrom(source.pipe(toArray()));
const output = (events, type = 'stdout') => events.map((event) => (event.type === type ? event.data : '')).join('');

it('gives every byte before the exit, and its code', async () => {
  const events = await all(
    node("process.stdout.write('x'.repeat(2 ** 20)); console.error('oh'); process.exitCode = 3"),
  );
  expect([events[0].type, output(events).length, output(events, 'stderr')]).toEqual(['spawn', 2 ** 20, 'oh\n']);
  expect(events.at(-1)).toEqual({ type: 'exit', code: 3, signal: null });
});

it('gives the signal that ended it', async () => {
  needsPosix('signals');
  expect((await all(node("process.kill(process.pid, 'SIGKILL')"))).at(-1)).toMatchObject({
    code: null,
    signal: 'SIGKILL',
  });
});

it('passes arguments as text, with the folder, environment and input', async () => {
  const source = 'console.log(process.argv[1], process.env.A, process.cwd()); process.stdin.pipe(process.stdout)';
  const events = await all(node(source, { cwd: '/', env: { A: 'a' }, stdin: of('b', Buffer.from('c')) }, '$A; `x` *'));
  expect(output(events)).toBe('$A; `x` * a /\nbc');
});

it('names a missing program or folder', async () => {
  await expect(all(fromProcess('no-such-tool'))).rejects.toMatchObject({
    code: 'ENOENT',
    message: expect.stringContaining('no-such-tool'),
  });
  await expect(all(node('', { cwd: scratch()('gone') }))).rejects.toThrow(/cwd .*gone does not exist/);
});

it('refuses at the call a word that the system cannot pass on', () => {
  expect(() => fromProcess('echo', ['a\0'])).toThrow(/free of NUL characters; got "a\\u0000"/);
  expect(() => fromProcess('echo\0')).toThrow(TypeError);
});

it('lets a child ignore its input, but bounds what waits and passes on an error', async () => {
  const megabytes = (count) => range(0, count).pipe(map(() => Buffer.alloc(2 ** 20)));
  expect((await all(node('', { stdin: megabytes(4) }))).at(-1).code).toBe(0);
  await expect(all(node('', { stdin: megabytes(Infinity) }))).rejects.toMatchObject({ code: 'ERR_OVERFLOW' });
  await expect(all(node('', { stdin: throwError(() => 'no input') }))).rejects.toBe('no input');
});

it('holds the child back while its consumer is paused', async () => {
  const [scheduler, done] = [new Dispatcher(), scratch()('done')];
  scheduler.pause();
  const source = "process.stdout.write('x'.repeat(2e7), () => require('fs').writeFileSync(process.argv[1], ''))";
  const result = all(node(source, { scheduler }, done));
  await sleep(500);
  expect(existsSync(done)).toBe(false);
  scheduler.resume();
  expect(output(await result)).toHaveLength(2e7);
});

it('ends the whole tree on unsubscribe: politely, and then by force', async () => {
  needsPosix('signals');
  const farewell = scratch()('farewell');
  const stubborn = "process.on('SIGTERM', () => {}); console.log(process.pid); setTimeout(() => {}, 60000)";
  const parent = `
    process.on('SIGTERM', () => { console.log('bye'); require('fs').writeFileSync(process.argv[1], ''); process.exit(); });
    for (const detached of [false, process.platform === 'linux']) {
      require('child_process').spawn(process.execPath, ['-e', ${JSON.stringify(stubborn)}], { stdio: 'inherit', detached });
    }`;
  const log = record(node(parent, { killAfter: '1s', stdin: NEVER }, farewell));
  await eventually(() => expect(output(log.values)).toMatch(/^\d+\n\d+\n$/));
  const pids = [log.values[0].pid, ...output(log.values).trim().split('\n').map(Number)];
  log.stop();
  expect(pids.slice(1).map(isRunning)).toEqual([true, true]);
  await eventually(() => expect(pids.filter(isRunning)).toEqual([]));
  expect(existsSync(farewell)).toBe(true);
});

it.each([
  ['process.exit(7)', { code: 7, signal: null }],
  ['', { code: null, signal: 'SIGKILL' }],
])('still gives the last words and the exit of a child that its signal ends: %s', async (onTerm, exit) => {
  needsPosix('signals');
  const controller = new AbortController();
  const source = `process.on('SIGTERM', () => { console.log('bye'); ${onTerm} }); console.log('up'); setTimeout(() => {}, 60000)`;
  const child = node(source, { signal: controller.signal, killAfter: '1s' });
  const events = await all(child.pipe(tap(({ type }) => type === 'stdout' && controller.abort('enough'))));
  expect([output(events), events.at(-1)]).toEqual(['up\nbye\n', { type: 'exit', ...exit }]);
  await expect(all(child)).rejects.toBe('enough');
});

it.each(['SIGINT', 'SIGTERM'])('takes its child along when %s ends this process', async (signal) => {
  needsPosix('signals');
  const run = startScript(`
    import { fromProcess } from 'tickwork/node';
    fromProcess('sleep', ['60']).subscribe(({ pid }) => console.log('%d', pid));`);
  await run.prints(/\d+\n/);
  run.child.kill(signal);
  expect(await run.ended).toBe(signal);
  await eventually(() => expect(isRunning(Number(run.stdout))).toBe(false));
});

it.each([
  [3, 'process.__signal_exit_emitter__'],
  [4, "globalThis[Symbol.for('signal-exit emitter')]"],
])('still dies of a signal beside a listener that stands back as signal-exit %i does', async (_, emitter) => {
  needsPosix('signals');
  const run = startScript(`
    import { fromProcess } from 'tickwork/node';
    ${emitter} = { count: 1 };
    process.on('SIGTERM', function listener() {
      if (process.listenerCount('SIGTERM') === 1) process.off('SIGTERM', listener).kill(process.pid, 'SIGTERM');
    });
    fromProcess('sleep', ['30']).subscribe(({ type }) => console.log(type));`);
  await run.prints('spawn');
  run.child.kill('SIGTERM');
  expect(await run.ended).toBe('SIGTERM');
});
