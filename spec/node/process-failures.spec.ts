import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { lastValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Dispatcher } from '../../lib/index.js';
import { fromProcess } from '../../lib/node/index.js';
import { isRunning, start, startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';
import { scratch } from '../support/scratch.js';

const output = (events, type) => events.map((event) => (event.type === type ? event.data : '')).join('');

describe.runIf(process.platform === 'linux')('an abort while a daemon keeps the pipes', () => {
  /** The daemon has a session of its own and no parent in the tree. */
  async function withDaemon(daemon, rest, options = {}) {
    const controller = new AbortController();
    const script = `exec 3>&1; pid=$(setsid sh -c 'echo $$; exec ${daemon} >&3' &); echo $pid >&2; ${rest}`;
    const given = { signal: controller.signal, killAfter: 200, ...options };
    const log = record(fromProcess('sh', ['-c', script], given));
    await eventually(() => expect(output(log.values, 'stderr')).toMatch(/^\d+\n/));
    const pid = Number.parseInt(output(log.values, 'stderr'), 10);
    onTestFinished(() => void (isRunning(pid) && process.kill(pid, 'SIGKILL')));
    const abort = async () => {
      controller.abort();
      await eventually(() => expect(log.ended).toBe('complete'));
      return log.values.at(-1);
    };
    return { log, pid, abort };
  }

  it.each([
    ['still runs', 'exec sleep 60', { signal: 'SIGTERM' }],
    ['ignores SIGTERM', 'trap "" TERM; exec sleep 60', { signal: 'SIGKILL' }],
    ['is stopped', 'kill -STOP $$', { signal: 'SIGKILL' }],
    ['has exited already', 'exit 4', { code: 4 }],
  ])('ends in exit when the child %s', async (_, rest, exit) => {
    const { log, pid, abort } = await withDaemon('sleep 60', rest);
    await sleep(150);
    expect(log.ended).toBeUndefined();
    expect([await abort(), isRunning(pid)]).toMatchObject([{ type: 'exit', ...exit }, true]);
  });

  it('ends in exit when the daemon never stops writing', async () => {
    const { abort } = await withDaemon('timeout 20 yes', 'exec sleep 60');
    expect(await abort()).toMatchObject({ type: 'exit' });
  });

  it('loses none of the last output to a consumer that lags', async () => {
    const scheduler = new Dispatcher();
    const farewell = 'for n in $(seq 30); do echo $n; sleep 0.005; done; exit 5';
    const rest = `trap '${farewell}' TERM; echo 0; sleep 60 & wait`;
    const { log, abort } = await withDaemon('sleep 60', rest, { scheduler, killAfter: '10s' });
    await eventually(() => expect(output(log.values, 'stdout')).toBe('0\n'));
    scheduler.pause();
    void sleep(700).then(() => scheduler.resume());
    expect(await abort()).toMatchObject({ code: 5 });
    expect(output(log.values, 'stdout')).toBe(Array.from({ length: 31 }, (_, n) => `${n}\n`).join(''));
  });
});

describe.runIf(process.platform === 'linux')('a failure to start', () => {
  const script = (path, text, mode = 0o755) => {
    writeFileSync(path, text, { mode });
    return path;
  };

  it.each([
    [
      'a cwd that is a file',
      'ENOTDIR',
      /cwd \S+file is not a folder/,
      (at) => ['true', { cwd: script(at('file'), '') }],
    ],
    [
      'a cwd below a file',
      'ENOTDIR',
      /cwd \S+ leads through a file/,
      (at) => ['true', { cwd: `${script(at('file'), '')}/below` }],
    ],
    [
      'a missing interpreter',
      'ENOENT',
      /interpreter "\/no\/python" of \S+job does not exist/,
      (at) => [script(at('job'), '#!/no/python -u\n')],
    ],
    [
      'the interpreter of a script on the PATH',
      'ENOENT',
      /interpreter "\/no\/python" of \S+job/,
      (at) => script(at('job'), '#! /no/python\n') && ['job', { env: { PATH: `/nowhere:${at()}` } }],
    ],
    [
      'the interpreter of an interpreter',
      'ENOENT',
      /interpreter "\/no\/python" of \S+inner/,
      (at) => script(at('job'), `#!${script(at('inner'), '#!/no/python\n')}\n`) && ['./job', { cwd: at() }],
    ],
    ['Windows line endings', 'ENOENT', /Windows line endings/, (at) => [script(at('job'), '#!/bin/sh\r\n')]],
    ['a file that may not be run', 'EACCES', /job is not executable/, (at) => [script(at('job'), '', 0o644)]],
    ['a folder', 'EACCES', /is not a file/, (at) => [at()]],
    ['a circle of links', 'ELOOP', /too many symbolic links/, (at) => symlinkSync('job', at('job')) ?? [at('job')]],
    ['a missing program', 'ENOENT', /no such program/, (at) => [at('job')]],
    ['too large an environment', 'E2BIG', /too long/, () => ['true', { env: { A: 'a'.repeat(2 ** 22) } }]],
  ])('names %s', async (_, code, message, prepare) => {
    const [command, options] = prepare(scratch());
    const failure = { code, message: expect.stringMatching(message) };
    await expect(lastValueFrom(fromProcess(command, [], options))).rejects.toMatchObject(failure);
  });
});

describe('two copies of the package', () => {
  function importBoth() {
    const at = scratch();
    mkdirSync(at('dist'));
    for (const name of ['dist/esm', 'package.json']) cpSync(name, at(name), { recursive: true });
    symlinkSync(resolve('node_modules'), at('node_modules'));
    return `const copies = [await import('tickwork/node'), await import(${JSON.stringify(at('dist/esm/node/index.js'))})];`;
  }
  const children = `for (const { fromProcess } of copies) {
    fromProcess('sleep', ['60']).subscribe(({ pid }) => pid && console.log('%d', pid));
  }`;

  it.each(['SIGTERM', 'SIGINT'])('die of %s, and take both children along', async (signal) => {
    needsPosix('signals');
    const run = startScript(importBoth() + children);
    await run.prints(/^\d+\n\d+\n$/);
    run.child.kill(signal);
    expect(await run.ended).toBe(signal);
    await eventually(() => expect(run.stdout.trim().split('\n').map(Number).filter(isRunning)).toEqual([]));
  });

  it("both stand back for the application's handler", async () => {
    needsPosix('signals');
    const handler = "process.once('SIGTERM', () => setTimeout(() => process.exit(7), 50));";
    const run = startScript(handler + importBoth() + children);
    await run.prints(/^\d+\n\d+\n$/);
    run.child.kill('SIGTERM');
    expect(await run.ended).toBe(7);
  });

  it.runIf(process.platform === 'linux')('restore the terminal, whichever stops reading keys first', async () => {
    const PROGRAM = `${importBoth()}
      for (const subscription of copies.map(({ fromKeys }) => fromKeys().subscribe())) subscription.unsubscribe();
      console.log('raw:', String(process.stdin.isRaw));`;
    const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, PROGRAM };
    await start('script', ['-qc', '"$NODE" --input-type=module -e "$PROGRAM"', '/dev/null'], { env }).prints(
      'raw: false',
    );
  });
});
