import { expect, it } from 'vitest';
import { runExample } from '../cluster/example.js';
import { needsPosix } from '../support/posix.js';

it('the cluster example runs embedded, and ends on SIGTERM', async () => {
  needsPosix('signals');
  expect(await runExample('')).toMatch(/leads/);
});
