// What we assume of BullMQ beyond its public API.
import * as newest from 'bullmq-newest';
import * as oldest from 'bullmq-oldest';
import { Redis } from 'ioredis';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { JobQueue } from '../../../lib/cluster/redis/job-queue.js';
import { eventually, sleep } from '../../support/real-time.js';
import { startRedis } from './server.js';

const redis = await startRedis();
const client = new Redis(redis.port, '127.0.0.1', { maxRetriesPerRequest: null });
afterAll(() => client.quit().then(redis.dispose));

describe.each(Object.entries({ oldest, newest }))('the %s BullMQ', (_, bullmq) => {
  const inAnHour = () => Date.now() + 3_600_000;

  async function withJob(at, lease = 60_000) {
    await client.flushall();
    const queue = new JobQueue(bullmq, client, 'prefix', { kind: 'pollEach', name: 'topic' }, lease);
    onTestFinished(() => queue.close());
    await queue.add([{ key: 'a:b', record: { n: 1 }, at }]);
    return queue;
  }

  it('claims through a queue, for the length of the lease, and tells when the next job is due', async () => {
    const queue = await withJob(0);
    expect(await queue.claim()).toMatchObject({ key: 'a:b', record: { n: 1 }, stalls: 0 });
    expect(await client.pttl((await client.keys('*:lock'))[0])).toBeGreaterThan(30_000);
    expect(await queue.claim()).toEqual({ nextAt: Infinity });

    const at = inAnHour();
    await queue.add([{ key: 'later', record: {}, at }]);
    expect((await queue.claim()).nextAt).toBeCloseTo(at, -3);
  });

  it('stores a record and a note with the move, and only under the lock', async () => {
    const queue = await withJob(0);
    const claim = await queue.claim();
    const stranger = { ...claim, token: 'another' };
    expect([await queue.renew(stranger), await queue.giveBack(stranger, { n: 0 }, {}, 0)]).toEqual([false, false]);

    expect([await queue.renew(claim), await queue.giveBack(claim, { n: 2 }, { begun: 5 }, 0)]).toEqual([true, true]);
    expect(await queue.giveBack(claim, { n: 3 }, {}, 0)).toBe(false);
    await sleep(2);
    expect(await queue.claim()).toMatchObject({ record: { n: 2 }, note: { begun: 5 } });
    expect(await queue.note({ ...claim, key: 'gone' }, {})).toBe(false);
  });

  it('frees a job whose lock has run out, again and again, with its note and a count', async () => {
    const queue = await withJob(0, 50);
    for (const stalls of [0, 1, 2]) {
      const claim = await queue.claim();
      expect(claim).toMatchObject({ stalls, note: stalls === 0 ? 0 : { begun: 7 } });
      await queue.note(claim, { begun: 7 });
      await eventually(async () => expect(await queue.freeStalled()).toBe(1));
    }
  });

  it('leaves news of the next job, and wakes its own workers by ours', async () => {
    const at = inAnHour();
    const queue = await withJob(at);
    expect(Number((await client.zpopmin(queue.newsKey))[1])).toBeCloseTo(at, -3);

    const worker = new bullmq.Worker('pollEach-topic', null, { connection: client, prefix: 'prefix' });
    onTestFinished(() => worker.close(true));
    await queue.announce(at);
    expect(await worker.getBackend().waitForJob(5)).toMatchObject({ score: at });
  });

  it('shows its delayed jobs and their time, and promotes only those', async () => {
    const at = inAnHour();
    const queue = await withJob(at);
    expect(await queue.look(1)).toEqual({ nextAt: expect.closeTo(at, -3), count: 1, active: 0 });

    await queue.promote('a:b');
    await queue.promote('a:b');
    expect(await queue.look(1)).toEqual({ nextAt: 0, count: 1, active: 0 });
    await queue.claim();
    expect(await queue.look(1)).toEqual({ nextAt: Infinity, count: 1, active: 1 });
  });

  it('lets a record be replaced unless it has changed or is locked', async () => {
    const queue = await withJob(0);
    expect(await queue.replace('a:b', { n: 0 }, { n: 2 })).toBe(false);
    expect(await queue.replace('a:b', { n: 1 }, { n: 2 })).toBe(true);
    expect((await queue.claim()).record).toEqual({ n: 2 });
    expect(await queue.replace('a:b', { n: 2 }, { n: 3 })).toBe(false);
  });
});
