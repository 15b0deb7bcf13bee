import { describe, expect, it } from 'vitest';
import { start } from '../support/child.js';
import { needsPosix } from '../support/posix.js';

const startSampler = (samples) => start(process.execPath, ['examples/sampler/main.js', samples]);

async function accountsOf(run) {
  expect(await run.ended, run.stderr).toBe(0);
  expect(run.stderr).toBe('');
  const [, ...counts] = run.stdout.match(/^(\d+) delivered \+ (\d+) dropped = (\d+) produced$/m);
  const [delivered, dropped, produced] = counts.map(Number);
  return { accountedFor: delivered + dropped, produced };
}

describe('the sampler example', () => {
  it('accounts for every sample, and exits by itself', async () => {
    expect(await accountsOf(startSampler('300'))).toEqual({ accountedFor: 300, produced: 300 });
  });

  it('accounts for every sample when a signal stops it', async () => {
    needsPosix('signals');
    const run = startSampler('Infinity');
    await run.prints(/^sample .*\nsample /);
    run.child.kill('SIGINT');
    const { accountedFor, produced } = await accountsOf(run);
    expect(accountedFor).toBe(produced);
  });
});
