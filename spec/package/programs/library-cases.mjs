// Other people's timers on the clock of `marbles`. These run under every test runner, and in Chromium.
import ky from 'ky';
import lodash from 'lodash';
import pRetry from 'p-retry';
import pTimeout from 'p-timeout';

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `run` is handed a function that notes the time, and `expected` is those times. */
const timed = (expected, run) => async (marbles) => {
  const times = [];
  await marbles(() => run(() => times.push(Date.now())), { globals: true, leaks: true });
  if (times.join() !== expected.join()) throw new Error(`The times are ${times}, not ${expected}`);
};

export const libraryCases = {
  'p-retry backs off': timed([0, 1000, 3000], (note) =>
    pRetry(() => (note() < 3 ? Promise.reject(new Error('down')) : 'up')),
  ),

  'p-timeout times out': timed([60_000], (note) =>
    pTimeout(new Promise(() => {}), { milliseconds: 60_000 }).catch(note),
  ),

  "lodash's debounce waits": timed([5300], async (note) => {
    const debounced = lodash.debounce(note, 5000);
    debounced();
    await wait(300);
    debounced();
    await wait(6000);
  }),

  'ky retries, and then times out': timed([0, 7000, 17_000], (note) => {
    const refusal = () => new Response(null, { status: 503, headers: { 'retry-after': '7' } });
    const fetch = () => (note() === 1 ? Promise.resolve(refusal()) : new Promise(() => {}));
    return ky('http://127.0.0.1/', { fetch }).catch(note);
  }),
};
