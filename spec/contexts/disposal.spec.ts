import { expect, it } from 'vitest';
import { createCluster } from '../../lib/cluster/index.js';
import { Dispatcher, OperationGroup } from '../../lib/index.js';
import { workerContext } from '../../lib/worker/index.js';

it.each([
  ['a dispatcher', () => new Dispatcher(), (it) => it.invoke(() => 1)],
  ['an operation group', () => new OperationGroup(), async (it) => it.start('a', () => 1)],
  ['a worker context', () => workerContext(() => undefined), (it) => it.invoke('a')],
  ['a cluster', () => createCluster(), (it) => it.list()],
])('await using closes %s', async (_, make, use) => {
  const closable = make();
  expect(await closable[Symbol.asyncDispose]()).toBeUndefined();
  await expect(use(closable)).rejects.toMatchObject({ code: 'ERR_CLOSED' });
});
