import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real `redis-server` on loopback. What it holds outlasts `down` and `up`, unless it is `down('empty')`. */
export async function startRedis(...flags) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-redis-'));
  const port = await freePort();
  let child;
  const redis = {
    folder,
    port,
    url: `redis://127.0.0.1:${port}`,
    async up() {
      const place = ['--bind', '127.0.0.1', '--port', port, '--dir', folder];
      child = spawn('redis-server', [...place, '--save', '3600 1000000000', ...flags], {
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      await new Promise((resolve, reject) => {
        child.on('error', reject).on('exit', (code) => reject(new Error(`redis-server ended with ${code}`)));
        child.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve());
      });
    },
    async down(how) {
      if (child.exitCode === null && child.signalCode === null) {
        child.kill(how === 'empty' ? 'SIGKILL' : 'SIGTERM');
        await once(child, 'exit');
      }
      if (how === 'empty') rmSync(join(folder, 'dump.rdb'), { force: true });
    },
    /** Runs some commands on a connection of their own. */
    async ask(question) {
      const client = new Redis(port, '127.0.0.1');
      try {
        return await question(client);
      } finally {
        client.disconnect();
      }
    },
    async dispose() {
      await redis.down('empty');
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await redis.up();
  return redis;
}
