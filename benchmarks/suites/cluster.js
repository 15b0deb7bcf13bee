import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Queue } from 'bullmq';
import { startRedis } from '../../spec/cluster/redis/server.js';
import { latenessColumns, sleep, timed } from '../measure.js';

const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
const LEASE = 2000;

export const note = hasRedis ? undefined : 'Skipped: there is no redis-server on PATH.';

/** Runs `measure` with a Redis of its own, and a function that starts a replica on it. */
async function withRedis(measure) {
  const redis = await startRedis();
  const replicas = [];
  const start = (settings) => {
    const child = fork(new URL('../cluster-replica.js', import.meta.url), [
      JSON.stringify({ port: redis.port, ...settings }),
    ]);
    const replica = { child, calls: [], cpu: 0 };
    child.on('message', ({ calls, cpu }) => {
      replica.calls.push(...calls);
      replica.cpu = cpu;
    });
    replicas.push(replica);
    return replica;
  };
  try {
    return await measure(redis, start);
  } finally {
    for (const { child } of replicas) child.kill('SIGKILL');
    await redis.dispose();
  }
}

async function until(check) {
  for (const end = performance.now() + 120_000; !(await check()); await sleep(10)) {
    if (performance.now() > end) throw new Error('Gave up waiting after two minutes');
  }
}

async function usage(redis, replicas) {
  const info = await redis.ask((client) => client.info());
  const read = (name) => Number(new RegExp(`^${name}:(.*)`, 'm').exec(info)[1]);
  return {
    redisCpu: (read('used_cpu_sys') + read('used_cpu_user')) * 1e6,
    commands: read('total_commands_processed'),
    connections: read('connected_clients') - 1,
    bytes: read('used_memory_dataset'),
    cpu: replicas.reduce((sum, { cpu }) => sum + cpu, 0),
    counts: replicas.map(({ calls }) => calls.length),
  };
}

async function addSchedulers({ port }, count, every) {
  const queue = new Queue('bench', { connection: { host: '127.0.0.1', port } });
  for (let n = 0; n < count; n++) {
    const startDate = Date.now() + 1000 + Math.floor(Math.random() * every);
    await queue.upsertJobScheduler(
      `key-${n}`,
      { every, startDate },
      { name: `key-${n}`, opts: { removeOnComplete: true } },
    );
  }
  await queue.close();
}

/** Two replicas, measured for whole periods once every key has had a call. */
function steady(kind, count, every, periods) {
  return withRedis(async (redis, start) => {
    if (kind === 'bullmq') await addSchedulers(redis, count, every);
    const replicas = [1, 2].map(() => start({ kind, count, every }));
    await until(() => replicas[0].calls.length + replicas[1].calls.length > 0);
    await sleep(every + 2000);
    const before = await usage(redis, replicas);
    await sleep(every * periods);
    const after = await usage(redis, replicas);
    const calls = replicas.flatMap(({ calls }, n) => calls.slice(before.counts[n], after.counts[n]));
    const columns = {
      ...latenessColumns(calls.map(([, , lateness]) => lateness)),
      'calls a second': calls.length / ((every * periods) / 1000),
      'Redis µs a call': (after.redisCpu - before.redisCpu) / calls.length,
      'replica µs a call': (after.cpu - before.cpu) / calls.length,
      'memory growth %': (after.bytes / before.bytes - 1) * 100,
    };
    if (kind === 'bullmq') return columns;

    // By now each call that was due in the window has been reported, if it was made.
    await sleep(1000);
    const all = replicas.flatMap((replica) => replica.calls);
    const distinct = new Set(all.map(([key, index]) => `${key} ${index}`));
    const lacksCalls = (n) =>
      Array.from({ length: periods + 1 }).some((_, index) => !distinct.has(`key-${n} ${index}`));
    const lost = Array.from({ length: count }, (_, n) => n).filter(lacksCalls).length;
    return { ...columns, doubled: all.length - distinct.size, 'keys with a call lost': lost };
  });
}

function register(count) {
  return withRedis(async (redis, start) => {
    const before = await usage(redis, []);
    const replica = start({ kind: 'tickwork', count, every: '1h', first: '1h' });
    await redis.ask(async (client) => {
      await until(async () => (await client.zcard('tickwork:tickwork:pollEach-bench:delayed')) === count);
    });
    await sleep(100);
    const after = await usage(redis, [replica]);
    return {
      'Redis µs a key': (after.redisCpu - before.redisCpu) / count,
      'replica µs a key': after.cpu / count,
      'bytes a key': (after.bytes - before.bytes) / count,
    };
  });
}

/** A way to Redis on which each direction takes half the round trip. */
async function slowRelay(port, roundTrip) {
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (data) => setTimeout(() => to.write(data), roundTrip / 2));
      from.on('close', () => to.destroy()).on('error', () => {});
    }
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

function farAway() {
  return withRedis(async (redis, start) => {
    const replica = start({ kind: 'tickwork', count: 500, every: 1000, port: await slowRelay(redis.port, 50) });
    await until(() => replica.calls.length > 0);
    await sleep(3000);

    const before = replica.calls.length;
    await sleep(5000);
    const calls = replica.calls.slice(before);
    return { ...latenessColumns(calls.map(([, , lateness]) => lateness)), 'calls a second': calls.length / 5 };
  });
}

function idle() {
  return withRedis(async (redis, start) => {
    start({ kind: 'idle jobs', count: 200 });
    await sleep(6000);

    const before = await usage(redis, []);
    await sleep(7500);
    const { commands, connections } = await usage(redis, []);
    return { connections, 'commands a second': (commands - before.commands) / 7.5 };
  });
}

function takeOver() {
  return withRedis(async (_, start) => {
    const settings = { kind: 'tickwork', count: 1, every: 100, lease: LEASE, hangs: true };
    const victim = start(settings);
    await until(() => victim.calls.length > 0);
    const heir = start(settings);
    await sleep(LEASE + Math.random() * LEASE);
    victim.child.kill('SIGKILL');
    return { 'take-over ms': await timed(() => until(() => heir.calls.length > 0)) };
  });
}

export const cases = !hasRedis
  ? {}
  : {
      '200 keys at 200 a second': () => steady('tickwork', 200, 1000, 8),
      '200 BullMQ job schedulers': () => steady('bullmq', 200, 1000, 8),
      '1,000 keys at 500 a second': () => steady('tickwork', 1000, 2000, 5),
      '10,000 keys at 500 a second': () => steady('tickwork', 10_000, 20_000, 2),
      'registering 10,000 keys': () => register(10_000),
      'registering 100,000 keys': () => register(100_000),
      'kill -9, with a lease of 2 s': takeOver,
      '500 keys a second, 50 ms away': farAway,
      '200 idle jobs': idle,
    };

export function goals(results) {
  if (!hasRedis) return [];
  const [ours, theirs, few, many, some, more, killed, far, resting] = Object.values(results);
  return [
    ["median lateness ÷ the job schedulers'", ours['p50 µs'] / theirs['p50 µs'], '≤', 0.1],
    ['10,000 keys: calls a second', many['calls a second'], '≥', 495],
    ['10,000 keys: calls doubled or lost', many.doubled + many['keys with a call lost'], '≤', 0],
    ['10,000 keys: growth of Redis memory, %', many['memory growth %'], '≤', 1],
    ['Redis time a call, 10,000 keys ÷ 1,000', many['Redis µs a call'] / few['Redis µs a call'], '≤', 1.5],
    ['Redis time to register a key, 100,000 ÷ 10,000', more['Redis µs a key'] / some['Redis µs a key'], '≤', 1.5],
    ['take-over ÷ the lease', killed['take-over ms'] / LEASE, '≤', 2],
    ["replica CPU for a call ÷ the job schedulers'", ours['replica µs a call'] / theirs['replica µs a call'], '≤', 1],
    ['50 ms away: calls a second', far['calls a second'], '≥', 450],
    ['200 idle jobs: connections', resting.connections, '≤', 10],
    ['200 idle jobs: commands a second', resting['commands a second'], '≤', 240],
  ];
}
