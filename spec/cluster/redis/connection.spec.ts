import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster, Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { createCluster } from '../../../lib/cluster/index.js';
import { eventually } from '../../support/real-time.js';
import { record } from '../../support/record.js';
import { mostLeaders, startFleet, startStandby } from './fleet.js';
import { freePort, startRedis } from './server.js';

const HOST = '127.0.0.1';

async function redisWith(...flags) {
  const redis = await startRedis(...flags);
  onTestFinished(redis.dispose);
  return redis;
}

/** Two replicas make the calls of two topics, each once, and an operator's commands work. */
async function expectToWork(options) {
  const [errors, calls] = [[], { one: [], two: [] }];
  const clusters = [1, 2].map(() => createCluster({ ...options, onError: (error) => errors.push(error) }));
  for (const cluster of clusters) {
    for (const [name, indexes] of Object.entries(calls)) {
      cluster.pollEach(name, ['a'], ({ index }) => indexes.push(index), { every: 200 }).subscribe();
    }
  }

  try {
    await eventually(() => expect(Math.min(calls.one.length, calls.two.length)).toBeGreaterThan(3));
    await clusters[0].runNow('one');
    await clusters[0].pause('two');
    expect(await clusters[1].list()).toMatchObject([{ paused: false }, { paused: true }]);
  } finally {
    await Promise.all(clusters.map((cluster) => cluster.close({ drain: true })));
  }
  expect(calls.one).toEqual(calls.one.map((_, place) => place));
  expect(errors).toEqual([]);
}

it("works over TLS with one's own CA, and refuses the server without it", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-tls-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=IP:${HOST}`];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'ignore',
  });
  const port = await freePort();
  await redisWith('--tls-port', port, '--tls-cert-file', cert, '--tls-key-file', key, '--tls-auth-clients', 'no');

  const url = `rediss://${HOST}:${port}`;
  await expect(createCluster({ url }).list()).rejects.toThrow(/self.signed certificate/);
  await expectToWork({ url, connection: { tls: { ca: readFileSync(cert) } } });
});

it("stores through a function's client just what it stores through a url, and closes every client", async () => {
  const redis = await redisWith();
  await expectToWork({ connection: () => new Redis(redis.port, HOST) });

  expect(await createCluster({ url: redis.url }).list()).toHaveLength(2);
  await eventually(async () => expect(await redis.ask((client) => client.info())).toContain('connected_clients:1\r'));
});

it('works on Redis Cluster, under one hash tag', async () => {
  const nodes = [];
  for (let n = 0; n < 3; n++)
    nodes.push(await redisWith('--cluster-enabled', 'yes', '--cluster-port', await freePort()));
  for (const [n, node] of nodes.entries()) {
    const [, busPort] = await nodes[0].ask((client) => client.config('GET', 'cluster-port'));
    await node.ask(async (client) => {
      await client.cluster('ADDSLOTSRANGE', n * 5462, Math.min(n * 5462 + 5461, 16_383));
      await client.cluster('MEET', HOST, nodes[0].port, busPort);
    });
  }
  for (const node of nodes) {
    await eventually(async () =>
      expect(await node.ask((client) => client.cluster('INFO'))).toContain('cluster_state:ok'),
    );
  }

  await expectToWork({ connection: () => new Cluster([{ host: HOST, port: nodes[0].port }]) });
  const keys = await Promise.all(nodes.map((node) => node.ask((client) => client.keys('*'))));
  expect(keys.filter((held) => held.length > 0)).toHaveLength(1);
  expect(keys.flat().filter((key) => !key.startsWith('{tickwork:tickwork}:'))).toEqual([]);
});

it('follows a Sentinel failover in mid-run, with no overlap and one leader', async (test) => {
  const port = await freePort();
  const connection = { sentinels: [{ host: HOST, port }], name: 'primary' };
  const work = { url: undefined, connection, pattern: '* * * * * *', takes: 300, leads: true };
  const fleet = await startFleet(test, work);
  const standby = await startStandby(test, fleet.redis);

  const file = join(standby.folder, 'sentinel.conf');
  const watch = [`monitor primary ${HOST} ${fleet.redis.port} 1`, 'down-after-milliseconds primary 500'];
  writeFileSync(file, [`bind ${HOST}`, `port ${port}`, ...watch.map((line) => `sentinel ${line}`), ''].join('\n'));
  const sentinel = spawn('redis-server', [file, '--sentinel']);
  onTestFinished(() => sentinel.kill('SIGKILL'));
  await new Promise((resolve) => sentinel.stdout.on('data', (text) => /\+slave/.test(text) && resolve()));

  const replicas = await fleet.startAll('A', 'B');
  await Promise.all([fleet.nth('leads'), fleet.nth('start', {}, 3)]);
  await fleet.redis.down('empty');
  const { index } = await fleet.next('end', {}, 5);
  const leaders = () => fleet.entries('leads').length - (fleet.entries('follows').length - replicas.length);
  await eventually(() => expect(leaders()).toBe(1));

  const running = new Set();
  for (const { type, id } of fleet.entries()) {
    if (type === 'start') expect(running.add(id).size).toBe(1);
    if (type === 'end' || type === 'abort') running.delete(id);
  }
  const ended = new Set(fleet.entries('end').map((call) => call.index));
  expect([...ended].slice(0, index + 1)).toEqual(Array.from({ length: index + 1 }, (_, n) => n));
  expect(mostLeaders(fleet)).toBe(1);
  for (const replica of replicas) expect([await fleet.end(replica), replica.output]).toEqual([0, '']);
});

it.each([
  [{ connection: 'redis://:hunter2@host' }, /A URL goes in url$/],
  [{ connection: new Redis({ lazyConnect: true }) }, /or a function that makes a client/],
  [{ connection: { keyPrefix: 'app:' } }, /cannot have a keyPrefix/],
  [{ url: 'redis://127.0.0.1', connection: () => {} }, /leave url out/],
])('refuses a connection that cannot work: %#', (options, message) => {
  expect(() => createCluster(options)).toThrow(message);
});

it('fails the stream if the function makes no client', async () => {
  const log = record(createCluster({ connection: () => ({}) }).leading('leader'));
  await eventually(() => expect(log.error).toMatchObject({ code: 'ERR_CLUSTER_SETUP' }));
});
