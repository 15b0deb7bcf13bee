import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { vi } from 'vitest';
import { startRedis } from './server.js';

/** Long enough that a busy machine does not lose a lease by itself. In ms. */
export const LEASE = 3000;

/** A Redis, replicas as processes of their own, and the log of all that they did. Everything ends with the test. */
export async function startFleet({ onTestFinished }, offer, ...redisFlags) {
  const redis = await startRedis(...redisFlags);
  const log = join(redis.folder, 'calls.jsonl');
  const children = [];
  writeFileSync(log, '');
  onTestFinished(async () => {
    for (const { child } of children) child.kill('SIGKILL');
    await Promise.all(children.map(({ ended }) => ended));
    await redis.dispose();
  });

  const fleet = {
    redis,
    /** The log's entries of one type, or all, that have these fields. */
    entries(type, fields = {}) {
      const wanted = Object.entries(type ? { type, ...fields } : fields);
      const all = readFileSync(log, 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
      return all.filter((entry) => wanted.every(([name, value]) => entry[name] === value));
    },
    /** Waits for this many more such entries, and gives the last. */
    next(type, fields, more = 1) {
      return fleet.nth(type, fields, fleet.entries(type, fields).length + more);
    },
    nth(type, fields, n = 1) {
      return vi.waitUntil(() => fleet.entries(type, fields)[n - 1], { timeout: 90_000, interval: 20 });
    },
    async start(id, changes) {
      const settings = JSON.stringify({ id, log, url: redis.url, lease: LEASE, ...offer, ...changes });
      const child = spawn(process.execPath, [new URL('replica.js', import.meta.url).pathname, settings]);
      const replica = { id, child, output: '', ended: once(child, 'close').then(([code, signal]) => signal ?? code) };
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (replica.output += text));
      children.push(replica);
      await fleet.next('up', { id });
      return replica;
    },
    startAll: (...ids) => Promise.all(ids.map((id) => fleet.start(id))),
    /** Signals a replica, and gives how it ended. */
    end({ child, ended }, signal = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
  return fleet;
}

/** A way to Redis on which the open connections, and new ones, can go silent without closing, or lead elsewhere. */
export async function startRelay({ onTestFinished }, firstPort) {
  let port = firstPort;
  const sockets = [];
  let isSilent = false;
  const server = createServer((near) => {
    sockets.push(near.on('error', () => {}));
    if (isSilent) return;
    const far = connect(port, '127.0.0.1').on('error', () => {});
    sockets.push(far);
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    socketCount: () => sockets.length,
    fallSilent() {
      isSilent = true;
      for (const socket of sockets) socket.unpipe();
    },
    moveTo(otherPort) {
      port = otherPort;
      isSilent = false;
      for (const socket of sockets) socket.destroy();
    },
    /** Only new connections work again. */
    recover() {
      isSilent = false;
    },
  };
}

/** The most replicas that led at one time. */
export function mostLeaders(fleet) {
  const leaders = new Set();
  let most = 0;
  for (const { type, id } of fleet.entries()) {
    if (type === 'leads') most = Math.max(most, leaders.add(id).size);
    if (type === 'follows') leaders.delete(id);
  }
  return most;
}

/** A standby that has all that the primary has now. */
export async function startStandby({ onTestFinished }, primary) {
  const standby = await startRedis('--replicaof', '127.0.0.1', primary.port);
  onTestFinished(standby.dispose);
  await primary.ask((client) => client.config('SET', 'repl-diskless-sync-delay', 0));

  const isInStep = async () => /master_link_status:up/.test(await standby.ask((client) => client.info()));
  await vi.waitUntil(isInStep, { timeout: 30_000 });
  return standby;
}
