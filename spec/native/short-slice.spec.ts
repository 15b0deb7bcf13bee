// Needs root. Before Linux 6.12 there is no slice to ask for, and only the last test runs.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { describe, expect, it } from 'vitest';
import { start } from '../support/child.js';
import { scratch } from '../support/scratch.js';

const [major, minor] = release().split('.').map(Number);
const hasSlices = major > 6 || (major === 6 && minor >= 12);

const PRELUDE = `
  import { execFileSync } from 'node:child_process';
  import { once } from 'node:events';
  import { readFileSync } from 'node:fs';
  import { createRequire } from 'node:module';
  import { getPriority, setPriority } from 'node:os';
  import { setTimeout as pause } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  import { after, createScheduler, sleep, ticks } from 'tickwork';
  import { measureDrift } from 'tickwork/drift';
  const addon = createRequire(process.cwd() + '/')('./dist/native/linux-x64.node');
  const sliceIn = (text) => Number(/se.slice +: +(\\d+)/.exec(text)?.[1]);
  const slice = () => sliceIn(readFileSync('/proc/thread-self/sched', 'utf8'));
  const usual = slice();
  const named = (ns = slice()) => (ns === 100000 ? 'short' : ns === usual ? 'usual' : ns);
  const settled = async () => { for (let n = 0; n < 500 && named() === 'short'; n++) await pause(10); return named(); };
  const during = (options) => {
    const work = ticks(1, { scheduler: createScheduler(options) }).subscribe();
    const seen = named();
    work.unsubscribe();
    return seen;
  };`;

async function printed(source, ...wrapper) {
  const node = [process.execPath, '--input-type=module', '-e', PRELUDE + source];
  const run = start('timeout', ['-sKILL', '30', ...wrapper, ...node]);
  expect([await run.ended, run.stderr]).toEqual([0, '']);
  return run.stdout.trim();
}

function underSeccomp(action) {
  const program = scratch()('refuse-slice');
  execFileSync('cc', ['-o', program, 'spec/native/refuse-slice.c']);
  return [program, action];
}

const REPORTED = `
  const { host, ticks: count } = await measureDrift({ period: 1, duration: 200, warmup: 0 });
  console.log(host.waker, host.shortSlice, count > 0);`;

describe.runIf(hasSlices)('the short slice', () => {
  it.each([
    [{}, 'short'],
    [{ precision: 'dedicated' }, 'short'],
    [{ precision: 'coarse' }, 'usual'],
    [{ shortSlice: false }, 'usual'],
  ])('with the options %j is %s while ticking, and as before afterwards', async (options, seen) => {
    const source = `console.log(during(${JSON.stringify(options)}), await settled(), addon.policy());`;
    expect(await printed(source)).toBe(`${seen} usual 0`);
  });

  it('waits until a deadline is near', async () => {
    const source = `
      after(600).subscribe(() => console.log(named()));
      console.log(named());`;
    expect(await printed(source)).toBe('usual\nshort');
  });

  it('needs no privilege, and keeps the nice value, also one that is set meanwhile', async () => {
    const source = `
      await sleep(1);
      await settled();
      process.setuid(65534);
      setPriority(5);
      const seen = [during(), getPriority()];
      setPriority(7);
      console.log(...seen, await settled(), getPriority());`;
    expect(await printed(source)).toBe('short 5 usual 7');
  });

  it('puts back a slice that the user had chosen', async () => {
    expect(await printed('addon.setSlice(5e6); console.log(during(), await settled());')).toBe('short 5000000');
  });

  it.each([
    [['chrt', '--batch', '0'], 3],
    [['nice', '-n', '-5'], 0],
  ])('leaves a thread under %j as it is', async (wrapper, policy) => {
    expect(await printed('console.log(during(), addon.policy());', ...wrapper)).toBe(`usual ${policy}`);
  });

  it('is not inherited by threads and children', async () => {
    const source = `
      const work = ticks(1).subscribe();
      const tell = "require('worker_threads').parentPort.postMessage(require('fs').readFileSync('/proc/thread-self/sched', 'utf8'))";
      const [ofThread] = await once(new Worker(tell, { eval: true, execArgv: [] }), 'message');
      console.log(named(), named(sliceIn(ofThread)), named(sliceIn(execFileSync('cat', ['/proc/self/sched']))));
      work.unsubscribe();`;
    expect(await printed(source)).toBe('short usual usual');
  });

  it('gives way to realtime, comes back after it, and leaves nothing whichever ends first', async () => {
    const source = `
      const raise = () => after('1h', { scheduler: createScheduler({ realtime: true }) }).subscribe();
      const work = ticks(1).subscribe();
      let raised = raise();
      const seen = [addon.policy() & 7];
      raised.unsubscribe();
      seen.push(named());

      raised = raise();
      work.unsubscribe();
      await pause(200);
      raised.unsubscribe();
      console.log(...seen, await settled(), addon.policy());`;
    expect(await printed(source)).toBe('1 short usual 0');
  });

  it.each([
    [
      'ticks',
      'await new Promise((done) => { const s = ticks(1).subscribe(({ index }) => index > 300 && done(s.unsubscribe())); });',
    ],
    ['sleeps', 'for (let n = 0; n < 300; n++) await sleep(1);'],
  ])('costs no system call for each of many %s', async (_, source) => {
    const trace = scratch()('trace');
    await printed(source, 'strace', '-o', trace, '-e', 'trace=sched_setattr');
    const calls = readFileSync(trace, 'utf8').match(/^sched_setattr/gm).length;
    expect(calls).toBeLessThan(20);
  });

  it('is in the drift report, also under a seccomp filter that allows it', async () => {
    expect(await printed(REPORTED, ...underSeccomp('allow'))).toBe('timerfd true true');
  });
});

it.each(['errno', 'trap', 'kill'])('ticks on in silence where seccomp answers the call with %s', async (action) => {
  expect(await printed(REPORTED, ...underSeccomp(action))).toBe('timerfd false true');
});
