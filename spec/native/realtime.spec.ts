// Needs root, to have the right to real-time priority and to take it away.
import { describe, expect, it } from 'vitest';
import { BIN, start } from '../support/child.js';

const PRELUDE = `
  import { execFileSync } from 'node:child_process';
  import { once } from 'node:events';
  import { readFileSync } from 'node:fs';
  import { getPriority, setPriority } from 'node:os';
  import { setImmediate as turn } from 'node:timers/promises';
  import { Worker } from 'node:worker_threads';
  import { firstValueFrom, tap } from 'rxjs';
  import { after, createScheduler, ticks } from 'tickwork';
  import { measureDrift } from 'tickwork/drift';
  const policyIn = (stat) => ['other', 'fifo', 'rr', 'batch'][stat.split(') ')[1].split(' ')[38]];
  const policy = () => policyIn(readFileSync('/proc/thread-self/stat', 'utf8'));
  const realtime = (options) => createScheduler({ realtime: true, ...options });`;

/** `timeout` bounds whatever goes wrong at real-time priority. */
async function printed(source, ...wrapper) {
  const run = start('timeout', [
    '-sKILL',
    '30',
    ...wrapper,
    process.execPath,
    '--input-type=module',
    '-e',
    PRELUDE + source,
  ]);
  expect([await run.ended, run.stderr]).toEqual([0, '']);
  return run.stdout.trim();
}

const WITHOUT_RIGHT = ['prlimit', '--rtprio=0', 'setpriv', '--bounding-set=-sys_nice', '--inh-caps=-sys_nice'];
const REFUSAL = 'try { realtime(); } catch ({ code, message }) { console.log(code, message); }';

describe('a realtime scheduler', () => {
  it.each(['coarse', 'precise', 'dedicated'])('has the priority only while %s work is pending', async (precision) => {
    const source = `
      const scheduler = realtime({ precision: '${precision}' });
      const seen = [policy()];
      await firstValueFrom(after(20, { scheduler }).pipe(tap({ subscribe: () => queueMicrotask(() => seen.push(policy())), next: () => seen.push(policy()) })));
      console.log(...seen, policy());`;
    expect(await printed(source)).toBe('other fifo fifo other');
  });

  it('keeps it until the last of several is idle, and then restores the policy and the nice value', async () => {
    const source = `
      setPriority(5);
      const [first, second] = [realtime(), realtime()].map((scheduler) => after('1h', { scheduler }).subscribe());
      first.unsubscribe();
      const between = policy();
      second.unsubscribe();
      console.log(between, policy(), getPriority());`;
    expect(await printed(source, 'chrt', '--batch', '0')).toBe('fifo batch 5');
  });

  it('leaves a thread alone that is real-time already', async () => {
    const source = `
      const work = after('1h', { scheduler: realtime() }).subscribe();
      const during = policy();
      work.unsubscribe();
      console.log(during, policy());`;
    expect(await printed(source, 'chrt', '--rr', '2')).toBe('rr rr');
  });

  it('does not pass it on to threads and children', async () => {
    const source = `
      const work = after('1h', { scheduler: realtime() }).subscribe();
      const tell = "require('worker_threads').parentPort.postMessage(require('fs').readFileSync('/proc/thread-self/stat', 'utf8'))";
      const [ofThread] = await once(new Worker(tell, { eval: true, execArgv: [] }), 'message');
      console.log(policy(), policyIn(ofThread), policyIn(String(execFileSync('cat', ['/proc/self/stat']))));
      work.unsubscribe();`;
    expect(await printed(source)).toBe('fifo other other');
  });

  it('gives it back although the process has dropped its privileges meanwhile, and reports the next refusal', async () => {
    const source = `
      const scheduler = realtime({ onError: ({ code }) => console.log(code) });
      const work = after('1h', { scheduler }).subscribe();
      process.setuid(65534);
      work.unsubscribe();
      console.log(policy());
      await firstValueFrom(after(1, { scheduler }));`;
    expect(await printed(source, 'prlimit', '--rtprio=0')).toBe('other\nERR_REALTIME_DENIED');
  });

  describe('under RLIMIT_RTTIME', () => {
    const LIMITED = ['prlimit', '--rttime=100000:unlimited'];
    const COMPUTE =
      'scheduler.schedule(() => { for (const end = Date.now() + 400; Date.now() < end; ); console.log(policy()); }, 1);';

    it('runs long work at ordinary priority, and tells onError', async () => {
      const source = `const scheduler = realtime({ onError: ({ code }) => console.log(code) }); ${COMPUTE}`;
      expect(await printed(source, ...LIMITED)).toBe('ERR_REALTIME_LIMITED\nother');
    });

    it('warns once where there is no onError, also of a limit that came later', async () => {
      const source = `
        process.removeAllListeners('warning').on('warning', ({ message }) => console.log(message.slice(0, 23)));
        const scheduler = realtime();
        execFileSync('prlimit', ['--rttime=100000:unlimited', '--pid', String(process.pid)]);
        realtime();
        ${COMPUTE}`;
      expect(await printed(source)).toBe('realtime: RLIMIT_RTTIME\nother');
    });
  });

  it('says what to grant where it is refused', async () => {
    expect(await printed(REFUSAL, ...WITHOUT_RIGHT)).toMatch(/^ERR_REALTIME_DENIED .*EPERM.*CAP_SYS_NICE.*rtprio/);
  });

  it('says why there is no addon', async () => {
    expect(await printed(REFUSAL, 'env', 'TICKWORK_NATIVE=0')).toMatch(
      /^ERR_REALTIME_UNAVAILABLE .*TICKWORK_NATIVE is 0/,
    );
  });
});

describe('a realtime measurement', () => {
  it("holds the priority for ticks and for a user's source, and says so", async () => {
    const source = `
      const seen = new Set();
      const options = { period: 1, duration: 600, warmup: 0, realtime: true };
      const own = await measureDrift({ ...options, onProgress: () => seen.add(policy()) });
      const users = await measureDrift({ ...options, source: (ms) => ticks(ms).pipe(tap(() => seen.add(policy()))) });
      await turn();
      console.log([...seen].join(), own.settings.realtime, own.host.waker, users.settings.realtime, users.host.waker, policy());`;
    expect(await printed(source)).toBe('fifo true timerfd true null other');
  });

  const COMMAND = [process.execPath, BIN, 'drift', '--realtime', '--duration=200ms', '--warmup=0', '--target=9s'];

  it('is shown by the command, on a worker too', async () => {
    const run = start('timeout', ['-sKILL', '30', ...COMMAND, '--worker']);
    expect(await run.ended).toBe(0);
    expect(run.stdout).toMatch(/on a worker, at real-time priority\n.*woken by the kernel timer/);
  });

  it('is bad usage of the command without the right', async () => {
    const run = start(WITHOUT_RIGHT[0], [...WITHOUT_RIGHT.slice(1), ...COMMAND]);
    expect([await run.ended, run.stdout]).toEqual([2, '']);
    expect(run.stderr).toMatch(/CAP_SYS_NICE/);
  });
});
