import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** A loopback server that answers its nth request with the nth handler, and all later ones with the last. */
export async function serve(...handlers) {
  const requests = [];
  const server = createServer((request, response) => {
    const seen = { headers: request.headers, url: request.url, closed: false };
    response.on('close', () => Object.assign(seen, { closed: true }));
    handlers[Math.min(requests.push(seen), handlers.length) - 1](response, request);
  });
  const up = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  const down = () =>
    new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });
  await up(0);
  const { port } = server.address();
  onTestFinished(down);
  return { url: `http://127.0.0.1:${port}/state`, requests, down, up: () => up(port) };
}

export const reply =
  (status, headers = {}, body?) =>
  (response) =>
    response.writeHead(status, headers).end(body);

export const json = (value, headers = {}) =>
  reply(200, { 'content-type': 'application/json', ...headers }, JSON.stringify(value));
