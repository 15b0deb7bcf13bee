// Needs Wine, MinGW and micromamba. Nothing here is skipped for want of them.
import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { compileAddon, WINDOWS } from '../../scripts/addon.js';
import { startWine } from './wine.js';

const COMPILER = 'x86_64-w64-mingw32-gcc';
const ADDON = 'dist/native/win32-x64.node';

const PRELUDE = `
  import { once } from 'node:events';
  import fs from 'node:fs';
  import { createRequire } from 'node:module';
  import { setTimeout as pause } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  import { filter, firstValueFrom, lastValueFrom, take, toArray } from 'rxjs';
  import { createScheduler, sleep, ticks } from 'tickwork';
  import { fromFiles, fromProcess, tailFile } from 'tickwork/node';
  const handles = createRequire(import.meta.url)('./handles.node').count;
  const all = (source) => lastValueFrom(source.pipe(toArray()));
  const TICKING = \`import('tickwork').then(({ ticks }) => ticks(1).subscribe(({ index }) => {
    if (index >= 20) { require('worker_threads').parentPort.postMessage(0); WORK } }))\`;
  const ticking = (work = '') => new Worker(TICKING.replace('WORK', work), { eval: true });
`;

let wine: ReturnType<typeof startWine>;
beforeAll(() => {
  wine = startWine();
  const counter = { ...WINDOWS, sources: ['../../../../spec/windows/handles.c'] };
  expect(compileAddon(COMPILER, join(wine.project, 'handles.node'), undefined, counter)).toBeUndefined();
}, 600_000);
afterAll(() => wine?.stop());

/** The program must end by itself. */
function printed(source) {
  const { status, output } = wine.script(PRELUDE + source);
  expect(status, output).toBe(0);
  return output;
}

function drift(flags = [], variables = {}) {
  const command = ['node_modules/tickwork/dist/node/cli/main.js', 'drift', '--json', '--duration=1s', '--target=9s'];
  const { host, early, passed } = JSON.parse(wine.node([...command, '--warmup=0', ...flags], variables).output);
  return [host.waker, early, passed];
}

describe('the waitable timer', () => {
  it.each([[[]], [['--precision=dedicated']], [['--worker']]])('wakes the installed command with %j', (flags) => {
    expect(drift(flags)).toEqual(['waitable-timer', 0, true]);
  });

  it('leaves the waking to the helper thread if it is turned off', () => {
    expect(drift([], { TICKWORK_NATIVE: '0' })).toEqual(['helper-thread', 0, true]);
  });

  it('leaves the waking to the helper thread if Windows refuses high resolution', () => {
    const installed = join(wine.project, 'node_modules/tickwork', ADDON);
    const refusing = ['-O2', '-nostdlib', '-include', 'spec/windows/refuse-timer.h'];
    onTestFinished(() => copyFileSync(ADDON, installed));
    expect(compileAddon(COMPILER, installed, refusing, WINDOWS)).toBeUndefined();

    expect(drift()).toEqual(['helper-thread', 0, true]);
  });

  it('needs only kernel32, and cannot change the resolution of the system', () => {
    const headers = execFileSync('x86_64-w64-mingw32-objdump', ['-p', ADDON], { encoding: 'utf8' });
    expect(headers.match(/DLL Name: \S+/g)).toEqual(['DLL Name: KERNEL32.dll']);
    expect(headers).not.toMatch(/timeBeginPeriod|TimerResolution/);
  });

  it('gives a second of ticks, none early by another clock', () => {
    const source = `
      const start = process.hrtime.bigint();
      const isOnTime = (_, index) => process.hrtime.bigint() - start >= (index + 1) * 1e6;
      console.log((await all(ticks('1ms', { missed: 'burst' }).pipe(take(1000), filter(isOnTime)))).length);`;
    expect(printed(source)).toBe('1000');
  });

  it('serves several schedulers in the order of their deadlines, with promise jobs after each', () => {
    const source = `
      const order = [];
      await Promise.all([200, 10, 100].map((delay) => new Promise((done) => createScheduler().schedule(() => {
        order.push(delay);
        Promise.resolve().then(() => done(order.push('job')));
      }, delay))));
      console.log(order.join());`;
    expect(printed(source)).toBe('10,job,100,job,200,job');
  });

  it('holds the process only for a scheduler with keepAlive', () => {
    const source = `
      ticks(1, { scheduler: createScheduler({ keepAlive: false }) }).subscribe();
      ticks(50).pipe(take(3)).subscribe({ complete: () => console.log('done') });`;
    expect(printed(source)).toBe('done');
  });

  it('lets the process exit from inside a tick, while a worker ticks too', () => {
    const source = `
      await once(ticking(), 'message');
      ticks(1).subscribe(({ index }) => { if (index > 5) { console.log('exit'); process.exit(); } });`;
    expect(printed(source)).toBe('exit');
  });

  it('takes three handles, and gives them back when it is idle', () => {
    const source = `
      const settled = () => pause(1500).then(handles);
      await sleep(5);
      const idle = await settled();
      await sleep(5);
      const taken = handles() - idle;
      console.log(taken, (await settled()) - idle);`;
    expect(printed(source)).toBe('3 0');
  });

  it('leaves no handle when workers are terminated, in mid-tick too, or exit by themselves', () => {
    const source = `
      async function round() {
        const workers = ['', 'for (;;);', 'process.exit();'].map(ticking);
        const exits = workers.map((worker) => once(worker, 'exit'));
        await Promise.all(workers.map((worker) => once(worker, 'message')));
        for (const worker of workers) worker.terminate();
        await Promise.all(exits);
        return pause(200).then(handles);
      }
      const first = await round();
      await round();
      console.log((await round()) - first);`;
    expect(printed(source)).toBe('0');
  });
});

describe('on Windows', () => {
  it.each([
    ['fails', ''],
    ['is not on PATH', "process.env.PATH = 'C:/nowhere';"],
  ])('an aborted child ends although taskkill %s', (_, setUp) => {
    const source = `
      ${setUp}
      const aborter = new AbortController();
      const forever = ['-e', 'setTimeout(() => {}, 120000)'];
      fromProcess(process.execPath, forever, { signal: aborter.signal }).subscribe(({ type }) => {
        if (type === 'spawn') aborter.abort();
        if (type === 'exit') console.log(type);
      });`;
    expect(printed(source)).toBe('exit');
  });

  it('tailFile gives a line that ends in CRLF', () => {
    const source = `
      fs.writeFileSync('app.log', 'old\\r\\n');
      const lines = tailFile('app.log', { from: 'start' }).pipe(take(2));
      lines.subscribe((line) => (line === 'old' ? fs.appendFileSync('app.log', 'new\\r\\n') : console.log([line])));`;
    expect(printed(source)).toBe("[ 'new' ]");
  });

  it.each([
    ['file', "fs.writeFileSync('readme', '')", 'add README, unlink readme'],
    ['folder', "fs.mkdirSync('readme')", 'addDir README, unlinkDir readme'],
  ])('fromFiles sees a %s change only the case of its name', (kind, make, expected) => {
    // Wine ignores a rename that changes only the case, so it goes by way of another name.
    const source = `
      fs.mkdirSync('${kind}');
      process.chdir('${kind}');
      ${make};
      const seen = [];
      fromFiles('.').pipe(take(3)).subscribe({
        next({ type, path }) {
          if (type !== 'ready') return seen.push(type + ' ' + /\\w+$/.exec(path));
          fs.renameSync('readme', 'other');
          fs.renameSync('other', 'README');
        },
        complete: () => console.log(seen.sort().join(', ')),
      });`;
    expect(printed(source)).toBe(expected);
  });
});
