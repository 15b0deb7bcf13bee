// Run with: node examples/rate-limit/main.js [requests a second]
import { createLimiter, httpProbe, iterate, pollEach } from 'tickwork';
import { startApi } from './server.js';

const limit = Number(process.argv[2] ?? 10);
const api = await startApi(limit);
const items = Array.from({ length: 300 }, (_, n) => `item-${n}`);

// The server counts arrivals and we count starts, so our second is a little longer than its own. The cap on
// concurrency keeps the two close together when the network is slow.
const limiter = createLimiter({ rate: { count: limit, per: '1.2s' }, concurrency: 4 });
const probe = httpProbe(({ key }) => `${api.url}/items/${key}`);

const seen = new Set();
let refusals = 0;

for await (const event of iterate(pollEach(items, probe, { every: '1 min', retry: { count: Infinity }, limiter }))) {
  if (event.type === 'failure' && event.error.status === 429) refusals++;
  if (event.type !== 'value') continue;

  seen.add(event.key);
  if (seen.size % 50 === 0) console.log(`${seen.size} items seen, ${refusals} refusals`);
  if (seen.size === items.length) break;
}

api.close();
