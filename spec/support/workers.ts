import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { workerContext } from '../../lib/worker/index.js';

/** A context on real threads that is closed after the test, and the workers that it has started. */
export function startContext(options = {}, file = 'api.js') {
  const workers = [];
  const url = new URL(`../worker/fixtures/${file}`, import.meta.url);
  const context = workerContext(() => workers[workers.push(new Worker(url, { execArgv: [] })) - 1], options);
  onTestFinished(() => context.close());
  return { context, workers };
}

export const sharedFlag = () => new Int32Array(new SharedArrayBuffer(4));
