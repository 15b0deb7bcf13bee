// Whole programs that use the kernel timer, and what each must print. They run on every build of the addon.

const PRELUDE = `
  import { once } from 'node:events';
  import fs from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  import { firstValueFrom, lastValueFrom, take, toArray } from 'rxjs';
  import { after, createScheduler, ticks } from 'tickwork';
  const target = (fd) => { try { return fs.readlinkSync('/proc/self/fd/' + fd); } catch { return ''; } };
  const timerfds = () => fs.readdirSync('/proc/self/fd').filter((fd) => target(fd).includes('timerfd')).length;
  const until = async (holds) => { while (!holds()) await sleep(10); };
  const TICKING = \`import('tickwork').then(({ ticks }) =>
    ticks(0.2).subscribe(({ index }) => { if (index >= 20) { require('worker_threads').parentPort.postMessage(0); WORK } }))\`;
  const ticking = (work = '') => new Worker(TICKING.replace('WORK', work), { eval: true, execArgv: [] });
`;

const SCENARIOS = {
  'serves all schedulers from one descriptor, none early, and closes it when they are idle': [
    `let most = 0;
     const runs = [1, 0.7, 3, 5].map((period) =>
       lastValueFrom(ticks(period, { scheduler: createScheduler() }).pipe(take(50), toArray())));
     const watch = ticks(2).subscribe(() => (most = Math.max(most, timerfds())));
     const all = (await Promise.all(runs)).flat();
     watch.unsubscribe();
     await until(() => timerfds() === 0);
     await firstValueFrom(after(100));
     console.log(most, all.filter(({ lateness }) => lateness >= 0).length, process.report.getReport().workers.length);`,
    '1 200 0',
  ],
  'runs nextTick and promise jobs after each ring, as after I/O': [
    `const order = [];
     await new Promise((resolve) => createScheduler().schedule(() => {
       setImmediate(() => resolve(order.push('immediate')));
       Promise.resolve().then(() => order.push('promise'));
       process.nextTick(() => order.push('nextTick'));
     }, 100));
     console.log(order.join());`,
    'nextTick,promise,immediate',
  ],
  'holds the process while any scheduler with keepAlive has work, and no longer': [
    `ticks(1, { scheduler: createScheduler({ keepAlive: false }) }).subscribe();
     ticks(50).pipe(take(3)).subscribe({ complete: () => console.log('done') });`,
    'done',
  ],
  'goes on after a throw in a callback, or in its promise jobs': [
    `const heard = new Set();
     process.on('uncaughtException', ({ message }) => heard.add(message));
     createScheduler().schedule(() => {
       process.nextTick(() => { throw new Error('job'); });
       throw new Error('work');
     }, 100);
     await until(() => heard.size === 2);
     await firstValueFrom(after(20));
     console.log([...heard].sort().join());`,
    'job,work',
  ],
  'leaves no descriptor when workers are terminated, in mid-tick too, or exit by themselves': [
    `for (let round = 0; round < 2; round++) {
       const workers = ['', 'for (;;);', 'process.exit();'].map(ticking);
       const exits = workers.map((worker) => once(worker, 'exit'));
       await Promise.all(workers.map((worker) => once(worker, 'message')));
       if (timerfds() < 2) console.log('not on the kernel timer');
       for (const worker of workers) worker.terminate();
       await Promise.all(exits);
     }
     console.log(timerfds());`,
    '0',
  ],
  'lets the process exit from inside a tick, while a worker ticks too': [
    `await once(ticking(), 'message');
     ticks(1).subscribe(({ index }) => { if (index > 5) { console.log('exit'); process.exit(); } });`,
    'exit',
  ],
  'serves a second copy of the library from the same install': [
    `const second = await import(new URL('../esm/index.js', import.meta.resolve('tickwork')));
     let sleeps = 0;
     const { wait } = Atomics;
     Atomics.wait = (...args) => { if (args[3] > 0) sleeps++; return wait(...args); };
     await Promise.all([ticks, second.ticks].map((ticks) => lastValueFrom(ticks(2).pipe(take(50)))));
     console.log(second.ticks !== ticks, sleeps);`,
    'true 0',
  ],
  'keeps ticking when descriptors have run out, and goes back to the kernel when there are some': [
    `await firstValueFrom(after(100));
     await until(() => timerfds() === 0);
     const held = [];
     try { for (;;) held.push(fs.openSync('/dev/null')); } catch (error) { held.code = error.code; }
     const starved = await lastValueFrom(ticks(2).pipe(take(50), toArray()));
     for (const fd of held) fs.closeSync(fd);
     const later = ticks(2).subscribe();
     await until(() => timerfds() === 1);
     later.unsubscribe();
     console.log(held.code, starved.filter(({ lateness }) => lateness >= 0).length);`,
    'EMFILE 50',
  ],
};

export const scenarios = Object.entries(SCENARIOS).map(([name, [body, output]]) => ({
  name,
  source: PRELUDE + body,
  output: `${output}\n`,
}));
