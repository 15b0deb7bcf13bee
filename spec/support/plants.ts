import { start } from './child.js';

/** For each way to hold a thread up: its cause, and what the program or the test does for that. */
export const PLANTS = {
  computing: {
    cause: 'blocked',
    code: 'setInterval(() => { for (const end = Date.now() + 40; Date.now() < end; ); }, 100).unref();',
  },
  'Atomics.wait': {
    cause: 'blocked',
    code: 'setInterval(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40), 100).unref();',
  },
  'forced collections': {
    cause: 'gc',
    code: 'globalThis.kept = Array.from({ length: 1e6 }, (_, n) => ({ n })); setInterval(gc, 100).unref();',
  },
  'spinners beside a low priority': {
    cause: 'no-core',
    code: "(await import('node:os')).setPriority(19);",
    wrapper: ['taskset', '-c', '0'],
    meanwhile() {
      const spinner = 'for (const end = Date.now() + 20_000; Date.now() < end; );';
      for (let n = 0; n < 2; n++) start('taskset', ['-c', '0', process.execPath, '-e', spinner]);
    },
  },
  SIGSTOP: {
    cause: 'wake-up',
    code: '',
    async meanwhile(child, pause) {
      while (child.kill('SIGSTOP')) {
        await pause(180);
        child.kill('SIGCONT');
        await pause(80);
      }
    },
  },
};
