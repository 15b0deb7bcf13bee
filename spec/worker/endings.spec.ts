import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { fromProcess } from '../../lib/node/index.js';
import { workerContext } from '../../lib/worker/index.js';
import { start } from '../support/child.js';
import { eventually } from '../support/real-time.js';
import { record } from '../support/record.js';

const FIXTURE = new URL('fixtures/endings.js', import.meta.url);
const open = () => workerContext(() => new Worker(FIXTURE));

function temporary(name) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}

const program = (body) =>
  start(process.execPath, [
    '--input-type=module',
    '-e',
    `import { Worker } from 'node:worker_threads';
     import { fromProcess } from 'tickwork/node';
     import { workerContext } from 'tickwork/worker';
     const context = workerContext(() => new Worker(new URL(${JSON.stringify(FIXTURE)}), { execArgv: [] }));
     ${body}`,
  ]);

describe('closing a worker', () => {
  it.each([false, true])('lets teardown finish, with drain: %s', async (drain) => {
    const [context, path] = [open(), temporary('done')];
    const log = record(context.observe('slowTeardown', [path]));
    await eventually(() => expect(log.values).toEqual(['up']));

    if (drain) log.stop();
    await context.close({ drain });
    expect(existsSync(path)).toBe(true);
  });

  it('lets its console output through', async () => {
    const run = program(`await context.invoke('print', [100]); await context.close();`);
    expect([await run.ended, run.stdout.trim().split('\n').length]).toEqual([0, 100]);
  });
});

it('keeps the class of an AggregateError', async () => {
  const context = open();
  const error = await context.invoke('anyOf').catch((error) => error);
  await context.close();
  expect([error, ...error.errors].map(({ constructor: kind }) => kind)).toEqual([
    AggregateError,
    TypeError,
    RangeError,
  ]);
});

describe.runIf(process.platform === 'linux')('a child process', () => {
  const stateOf = (pid) => existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[2];
  const expectEnded = (pid) => eventually(() => expect([false, 'Z']).toContain(stateOf(pid)));

  it.each([
    ['is slow to exit', "trap 'sleep 0.1; exit' TERM", 2000],
    ['ignores SIGTERM', "trap '' TERM", 300],
    ['ignores SIGTERM for longer than the grace', "trap '' TERM", 2000],
  ])('of a worker that %s is reaped by close', async (_, script, killAfter) => {
    const context = open();
    const log = record(context.observe('child', [script, killAfter]));
    await eventually(() => expect(log.values).toHaveLength(2));

    await context.close();
    expect(stateOf(log.values[0].pid)).toBe(false);
  });

  it('of a worker ends when the main thread exits', async () => {
    const run = program(
      `context.observe('child', [':']).subscribe(({ pid }) => [console.log(String(pid)), process.exit()]);`,
    );
    await run.ended;
    await expectEnded(Number.parseInt(run.stdout, 10));
  });

  it('ends when its parent dies of SIGUSR2', async () => {
    const run = program(`fromProcess('sleep', ['20']).subscribe(({ pid }) => console.log(pid + ' is up'));`);
    await run.prints('is up');
    run.child.kill('SIGUSR2');

    expect(await run.ended).toBe('SIGUSR2');
    await expectEnded(Number.parseInt(run.stdout, 10));
  });

  it('that has been stopped gets to run its handler', async () => {
    const controller = new AbortController();
    const script = "trap 'exit 0' TERM; echo up; while :; do sleep 0.05; done";
    const log = record(fromProcess('sh', ['-c', script], { signal: controller.signal, killAfter: '10s' }));
    await eventually(() => expect(log.values).toHaveLength(2));
    process.kill(log.values[0].pid, 'SIGSTOP');
    await eventually(() => expect(stateOf(log.values[0].pid)).toBe('T'));

    controller.abort();
    await eventually(() => expect(log.values.at(-1)).toEqual({ type: 'exit', code: 0, signal: null }));
  });

  it('that is built for another processor fails to start', async () => {
    const path = temporary('tool');
    const elf = readFileSync('/bin/sh');
    // No emulator claims this processor.
    elf.writeUInt16LE(0x7777, 18);
    writeFileSync(path, elf, { mode: 0o755 });

    await expect(firstValueFrom(fromProcess(path, [], { cwd: join(path, '..') }))).rejects.toMatchObject({
      code: 'ENOEXEC',
      message: expect.stringContaining(`${path} has the wrong format`),
    });
  });
});
