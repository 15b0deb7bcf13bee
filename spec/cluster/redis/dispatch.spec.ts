import { Queue } from 'bullmq';
import { NEVER } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { createCluster } from '../../../lib/cluster/index.js';
import { eventually, sleep } from '../../support/real-time.js';
import { record } from '../../support/record.js';
import { startRedis } from './server.js';

async function open() {
  const redis = await startRedis();
  const [clusters, errors] = [[], []];
  onTestFinished(() => Promise.all(clusters.map((cluster) => cluster.close())).then(redis.dispose));

  const replica = (options = {}) => {
    clusters.push(createCluster({ url: redis.url, onError: (error) => errors.push(error), ...options }));
    return clusters.at(-1);
  };
  const stat = async (name) => Number((await redis.ask((client) => client.info())).match(`${name}:(\\d+)`)[1]);
  return { redis, replica, errors, stat };
}

it('keeps two connections for 200 idle jobs, and sends few commands', async () => {
  const { replica, stat } = await open();
  const cluster = replica();
  for (let n = 0; n < 200; n++) cluster.cronJob(`job-${n}`, '0 0 29 2 *', () => 1).subscribe();
  await eventually(async () => expect((await cluster.list()).filter(({ next }) => next)).toHaveLength(200));
  await sleep(5000);

  const [before, since] = [await stat('total_commands_processed'), performance.now()];
  await sleep(4000);
  const commands = (await stat('total_commands_processed')) - before;
  expect(commands / ((performance.now() - since) / 1000)).toBeLessThanOrEqual(240);
  // The third is the one that asks.
  await eventually(async () => expect(await stat('connected_clients')).toBe(3));
});

it('claims nothing on a replica that is full', async () => {
  const { redis, replica } = await open();
  const [full, idle] = [replica({ concurrency: 1 }), replica()];
  const blocker = record(full.pollEach('blocker', ['a'], () => NEVER, { every: '1h' }));
  await eventually(() => expect(blocker.values).toHaveLength(1));

  const names = Array.from({ length: 10 }, (_, n) => `job-${n}`);
  for (const name of names) full.cronJob(name, '* * * * * *', () => 'full').subscribe();
  await eventually(async () => expect((await full.list()).filter(({ next }) => next)).toHaveLength(11));
  await sleep(1200);
  expect(await redis.ask((client) => client.keys('*:lock'))).toHaveLength(1);

  const logs = names.map((name) => record(idle.cronJob(name, '* * * * * *', () => 'idle')));
  const runs = (log) => log.values.filter(({ value }) => value === 'idle').length;
  await eventually(() => expect(Math.min(...logs.map(runs))).toBeGreaterThanOrEqual(3));
});

it('sets aside a job that another program adds, and says so', async () => {
  const { redis, replica, errors } = await open();
  const log = record(replica().cronJob('job', '* * * * * *', () => 1));
  await eventually(() => expect(log.values).not.toEqual([]));

  const queue = new Queue('cronJob-job', {
    connection: { host: '127.0.0.1', port: redis.port },
    prefix: 'tickwork:tickwork',
  });
  const stranger = await queue.add('email', { to: 'ann' });
  await eventually(async () => expect(await stranger.getState()).toBe('failed'));
  await queue.close();

  const before = log.values.length;
  await eventually(() => expect(log.values.length).toBeGreaterThan(before + 3));
  expect(log.error).toBeUndefined();
  expect(errors).toMatchObject([{ code: 'ERR_CLUSTER_SETUP', message: expect.stringContaining('Another program') }]);
});

it('takes it for no loss of data that another replica has cleared its entry away', async () => {
  const { redis, replica, errors } = await open();
  const roster = 'tickwork:tickwork:roster:cronJob-job';
  const entries = () => redis.ask((client) => client.hkeys(roster));
  replica({ lease: '2s' })
    .cronJob('job', '0 0 29 2 *', () => 1)
    .subscribe();
  await eventually(async () => expect(await entries()).toHaveLength(1));

  await redis.ask((client) => client.del(roster));
  await eventually(async () => expect(await entries()).toHaveLength(1));
  await sleep(100);
  expect(errors).toEqual([]);
});

it('stays paused through a restart, and is steered by a process that offers no work', async () => {
  const { replica } = await open();
  const [first, operator] = [replica(), replica()];
  first.pollEach('keys', ['a'], () => 1, { every: 50 }).subscribe();
  await eventually(() => operator.pause('keys'));
  await first.close();

  const log = record(replica({ lease: 1000 }).pollEach('keys', ['a'], () => 1, { every: 50 }));
  await sleep(1500);
  expect(log.values).toEqual([]);
  await operator.resume('keys');
  await eventually(() => expect(log.values).not.toEqual([]));
});
