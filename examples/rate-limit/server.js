import { once } from 'node:events';
import { createServer } from 'node:http';

/** Simulates an API on a loopback port. It refuses a request if it has answered `limit` others in the last second. */
export async function startApi(limit) {
  let answered = [];
  const server = createServer((request, response) => {
    const now = performance.now();
    answered = answered.filter((time) => time > now - 1000);

    if (answered.length >= limit) {
      response.writeHead(429, { 'retry-after': 1 }).end();
    } else {
      answered.push(now);
      response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify({ path: request.url }));
    }
  });

  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}
