/**
 * The program of the helper thread. It is text, so that no bundler can lose or rewrite it.
 *
 * The helper sleeps until `times[0]`, posts a message, and goes on to the guess in `times[1]`, so that a steady
 * grid costs no second wake-up to re-arm it. It shows where it is heading in `times[2]` before each sleep, and
 * `orders` counts the requests: either the helper sees a new count, or the requester sees the wrong heading.
 *
 * It closes in on a deadline in shrinking waits. macOS lengthens a wait by about an eighth, up to 1 ms, so each wait
 * but the last leaves room for that. On any system, a core comes out of a short sleep sooner and more evenly.
 */
export const HELPER_SOURCE = `
const { parentPort, workerData: { orders, times, origin } } = require('node:worker_threads');
const shift = performance.timeOrigin - origin;
const nextWait = (left) => (left < 1 ? left : left - Math.max(0.3, Math.min(left / 7, 1.2)));

let seen = 0;
let at = Infinity;
let next = Infinity;

parentPort.postMessage('ready');
while (true) {
  const order = Atomics.load(orders, 0);
  if (order !== seen) {
    seen = order;
    at = times[0];
    next = times[1];
  }

  const left = at - shift - performance.now();
  if (left > 0) {
    times[2] = at;
    Atomics.wait(orders, 0, order, nextWait(left));
  } else {
    at = next;
    next = Infinity;
    times[2] = at;
    parentPort.postMessage(0);
  }
}`;
