import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { causeOf } from '../../lib/node/host/cause.js';
import { stalls } from '../../lib/node/index.js';
import { startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { turn } from '../support/real-time.js';

const PRELUDE = `
  import { stat } from 'node:fs/promises';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { stalls } from 'tickwork/node';
  const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  const now = () => performance.timeOrigin + performance.now();`;

async function printed(source) {
  const run = startScript(PRELUDE + source);
  expect([await run.ended, run.stderr]).toEqual([0, '']);
  return JSON.parse(run.stdout);
}

describe('stalls', () => {
  it('gives one value for each, wherever in the loop it was, and lets the process end', async () => {
    const { seen, starts } = await printed(`
      const [seen, starts] = [[], []];
      stalls({ threshold: 400 }).subscribe((stall) => seen.push(stall));
      process.on('exit', () => console.log(JSON.stringify({ seen, starts })));
      for (const wait of [() => 0, () => sleep(30), () => stat('.').then(() => sleep(30)).then(() => stat('.'))]) {
        await wait();
        starts.push(now());
        block(500);
      }`);

    expect(seen.map(({ cause }) => cause)).toEqual(['blocked', 'blocked', 'blocked']);
    expect(seen.filter(({ time, duration }, n) => time > starts[n] + 1 || duration < 500)).toEqual([]);
  });

  it('gives none for short tasks that only add up to the threshold', async () => {
    const seen = await printed(`
      const seen = [];
      stalls({ threshold: 500 }).subscribe((stall) => seen.push(stall));
      for (let n = 0; n < 40; n++) await sleep(1).then(() => block(20));
      console.log(JSON.stringify(seen));`);
    expect(seen).toEqual([]);
  });

  it('leaves no descriptor and no listener', async () => {
    needsPosix('descriptors');
    const census = () => [readdirSync('/dev/fd').length, process.listenerCount('SIGCONT')];
    stalls().subscribe().unsubscribe();
    const before = census();
    for (let n = 0; n < 20; n++) stalls().subscribe().unsubscribe();
    await turn();
    expect(census()).toEqual(before);
  });
});

it.each([
  ['no-core', { active: 10, waited: 6 }, { collecting: 10 }],
  ['gc', { active: 10, waited: 1 }, { collecting: 6 }],
  ['blocked', { active: 6, waited: 1 }, { collecting: 2 }],
  ['wake-up', { active: 1, waited: 1 }, {}],
  ['wake-up', { active: 10, waited: 0 }, { wasStopped: true }],
  ['unknown', { active: 1, waited: undefined }, {}],
])('a delay of 10 ms is %s with %j and %j', (cause, delay, hindsight) => {
  expect(causeOf({ start: 5, end: 15, ...delay }, { collecting: 0, wasStopped: false, ...hindsight })).toBe(cause);
});
