import { setImmediate as turn } from 'node:timers/promises';
import { vi } from 'vitest';

export { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';

/** Waits until the assertions in `check` hold. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

export function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** How many of the weakly held objects outlive a full collection. */
export async function survivors(references) {
  await turn();
  globalThis.gc();
  return references.filter((reference) => reference.deref()).length;
}
