// The release that first stored format 1, built from this repository's history, beside this one.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, it } from 'vitest';
import { createCluster } from '../../../lib/cluster/index.js';
import { mostLeaders, startFleet } from './fleet.js';

const COMMIT = '448147b';
const hasHistory = spawnSync('git', ['cat-file', '-e', COMMIT]).status === 0;
const ALL = { pattern: '* * * * * *', keys: ['a', 'b', 'c', 'd'], every: 200, leads: true };

describe.skipIf(!hasHistory)(`a replica of ${COMMIT} beside ours`, () => {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-release-'));
  const old = { release: join(folder, 'dist/node/cluster/index.js') };

  beforeAll(() => {
    execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), COMMIT]);
    execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
    execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder });
  }, 100_000);
  afterAll(() => rmSync(folder, { recursive: true }));

  it('doubles and loses nothing, through a deploy and a rollback', async (test) => {
    const fleet = await startFleet(test, ALL);
    const runs = (count) => fleet.next('end', { key: undefined }, count);
    const first = await fleet.start('old', old);
    await runs(2);
    const second = await fleet.start('new');
    await runs(4);
    await fleet.end(first);
    await runs(2);
    await fleet.start('old again', old);
    await runs(2);
    await fleet.end(second);
    await runs(2);

    for (const key of [undefined, ...ALL.keys]) {
      const indexes = fleet.entries('start', { key }).map(({ index }) => index);
      test.expect(indexes).toEqual(indexes.map((_, place) => place));
    }
    const times = fleet.entries('start', { key: undefined }).map(({ at }) => at);
    const skipped = fleet.entries('skipped', { key: undefined }).reduce((sum, { count }) => sum + count, 0);
    test.expect((times.at(-1) - times[0]) / 1000 + 1).toBeLessThanOrEqual(times.length + skipped);
    test.expect(new Set(fleet.entries('start').map(({ id }) => id)).size).toBe(3);
    test.expect([mostLeaders(fleet), fleet.entries('error')]).toEqual([1, []]);
  });

  it('makes the run that runNow asks for', async (test) => {
    const fleet = await startFleet(test, { pattern: '0 0 29 2 *' });
    const operator = createCluster({ url: fleet.redis.url });
    await fleet.start('old', old);
    await test.expect.poll(async () => (await operator.list())[0]?.next, { timeout: 20_000 }).toBeDefined();

    await operator.runNow('job');
    test.expect(await fleet.nth('end')).toMatchObject({ id: 'old', index: 0 });
  });
});
