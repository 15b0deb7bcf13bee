// Virtual time is the whole thread's, so tests that start together take turns.
import { tagOf } from '../checks/arguments.js';
import { nodeModule } from '../time/host.js';

/** The end of the last test that has started or is waiting, while there is one. */
let lastInLine: Promise<unknown> | undefined;

/** How deep the running test's own code is on the stack. */
let depth = 0;

/** Follows an async body through its awaits, where the host can. It holds the token of the test that is running. */
let storage: import('node:async_hooks').AsyncLocalStorage<object> | undefined;
let token: object | undefined;

/** Throws inside a test, since that could wait for the new one while the new one waits for it. */
export function refuseNesting(owner: string): void {
  if (depth > 0 || (token && storage?.getStore() === token)) {
    throw new TypeError(`${owner} was called inside another test. Await each one, and do not nest them.`);
  }
}

/** Runs `test` at once if no other is running, and else after those that came before. */
export function inTurn<R>(test: () => Promise<R>): Promise<R> {
  const result = lastInLine ? lastInLine.then(test) : test();

  const leave = () => {
    token = undefined;
    storage?.disable();
    if (lastInLine === end) lastInLine = undefined;
  };
  const end: Promise<void> = result.then(leave, leave);
  lastInLine = end;
  return end.then(() => result);
}

/** Runs code that belongs to the running test. */
export function insideTest<R>(work: () => R): R {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

/** The same for a test's body, and for whatever follows its awaits. */
export function runBody<Helpers, R>(body: (helpers: Helpers) => R, helpers: Helpers): R {
  const run = () => insideTest(() => body(helpers));
  const Storage = nodeModule<typeof import('node:async_hooks')>('async_hooks')?.AsyncLocalStorage;
  // Following async code slows every timer, so it is done only for a body that is declared async.
  if (!Storage || tagOf(body) !== 'AsyncFunction') return run();

  storage ??= new Storage();
  token = {};
  return storage.run(token, run);
}
