import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { HELPER_SOURCE } from '../../lib/scheduling/alarms/helper-source.js';

/** Runs the helper's program on a model of a kernel, up to its ring for one deadline. */
function ringFor(deadline, leeway) {
  const run = { now: 0, waits: 0 };
  const postMessage = (message) => {
    if (message !== 'ready') throw run;
  };
  const wait = (_cells, _index, _value, ms) => {
    run.now += ms + leeway(ms);
    run.waits++;
  };
  const workerData = { orders: [1], times: [deadline, Infinity, Infinity], origin: 0 };
  const host = {
    require: () => ({ parentPort: { postMessage }, workerData }),
    performance: { timeOrigin: 0, now: () => run.now },
    Atomics: { load: (cells, index) => cells[index], wait },
  };

  expect(() => runInNewContext(HELPER_SOURCE, host)).toThrow(run);
  return { lateness: run.now - deadline, waits: run.waits };
}

const macOS = (wait) => Math.min(wait / 8, 1);

describe("the helper thread's waits", () => {
  it.each([1.5, 2.5, 4, 8, 1000 / 60, 100, 250])('end just after %d ms, despite the leeway of macOS', (deadline) => {
    const { lateness, waits } = ringFor(deadline, macOS);
    expect(lateness).toBeGreaterThanOrEqual(0);
    expect(lateness).toBeLessThan(0.04);
    expect(waits).toBe(2);
  });

  it('are one for a tick at 1 kHz, and at most three on a punctual kernel', () => {
    expect(ringFor(0.9, macOS).waits).toBe(1);
    expect(ringFor(250, () => 0)).toEqual({ lateness: 0, waits: 3 });
  });
});
