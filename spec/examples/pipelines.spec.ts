import { expect, it } from 'vitest';
import { start } from '../support/child.js';

async function printedBy(example, argument) {
  const run = start(process.execPath, [`examples/${example}/main.js`, argument]);
  expect([await run.ended, run.stderr]).toEqual([0, '']);
  return run.stdout;
}

// Whether the server refuses any depends on how long this machine holds a request up, which is not for a test to say.
it('the rate-limit example sees all 300 items, and exits by itself', async () => {
  expect(await printedBy('rate-limit', '100')).toMatch(/300 items seen, \d+ refusals\n$/);
});

it('the UDP example receives every packet, and gives their jitter', async () => {
  expect(await printedBy('udp-pace', '20')).toMatch(/^20 packets, 20 ms apart\njitter at the receiver: median \d+ µs/);
});
