import { once } from 'node:events';
import { createServer } from 'node:http';

/** Simulates services on a loopback port. Every hundredth one fails two calls in ten, from its second call. */
export async function startFleet() {
  const calls = new Map();
  const server = createServer((request, response) => {
    const id = Number(request.url.slice(1));
    const call = (calls.get(id) ?? 0) + 1;
    calls.set(id, call);
    const isDown = id % 100 === 0 && [2, 3].includes(call % 10);
    response.writeHead(isDown ? 503 : 200).end(isDown ? 'down' : 'ok');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    urlOf: (id) => `http://127.0.0.1:${port}/${id}`,
    close: () => server.close().closeAllConnections(),
  };
}
