import { EventEmitter } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { withGlobals } from '../../support/other-host.js';
import { eventually, sleep } from '../../support/real-time.js';
import { virtualHost } from '../../support/virtual-host.js';

function setAlarm(waker, deadline) {
  const ring = vi.fn();
  const alarm = waker.alarm(ring, true);
  alarm.prepare?.(1);
  alarm.set(deadline);
  return { alarm, ring };
}

describe('the kernel timer', () => {
  async function onAddon(platform) {
    // Its clock is 5,000 ms ahead, and each reading comes late by another amount.
    const delays = [0.5, 0.25, 0, 0.25, 0.5];
    const addon = { open: vi.fn(), set: vi.fn(), hold: vi.fn(), close: vi.fn() };
    addon.now = () => host.now + 5000 + delays.shift();
    const { host, load } = virtualHost({ 'scheduling/alarms/native/addon': { loadAddon: () => addon } });
    const { kernelWaker } = await load('kernel-timer');
    return { host, addon, kernelWaker, waker: withGlobals({ process: { platform } }, kernelWaker) };
  }

  it("is set on the kernel's clock, and holds the process until it has rung", async () => {
    const { host, addon, waker } = await onAddon('linux');
    const { ring } = setAlarm(waker, 1010);
    host.advance(10);
    expect(ring).not.toHaveBeenCalled();

    const [[expire]] = addon.open.mock.calls;
    expire();
    expect(ring).toHaveBeenCalledOnce();
    expect(addon.set.mock.calls.flat()).toEqual([6010, Infinity]);
    expect(addon.hold.mock.calls.flat()).toEqual([true, false]);
  });

  it.each([
    ['linux', 'timerfd', 50],
    ['win32', 'waitable-timer', 1000],
  ])('on %s is one %s for the thread, closed %d ms after its last use', async (platform, name, idleLife) => {
    const { host, addon, waker, kernelWaker } = await onAddon(platform);
    expect(kernelWaker()).toBe(waker);
    expect(waker).toMatchObject({ name, lead: { share: 0.1 } });

    setAlarm(waker, 1010).alarm.set(Infinity);
    host.advance(idleLife - 1);
    expect(addon.close).not.toHaveBeenCalled();
    host.advance(1);
    expect(addon.close).toHaveBeenCalledOnce();
  });

  it('is not there without the addon', async () => {
    const { load } = virtualHost({ 'scheduling/alarms/native/addon': { loadAddon: () => 'this is not Node' } });

    expect((await load('kernel-timer')).kernelWaker()).toBeUndefined();
  });
});

describe('the orders for the helper thread', () => {
  /** The test plays the helper: it reads the shared `times`, and writes its heading there. */
  async function withHelper() {
    const threads = [];
    class Worker extends EventEmitter {
      isHeld = true;
      terminate = vi.fn();
      ref = () => Object.assign(this, { isHeld: true });
      unref = () => Object.assign(this, { isHeld: false });

      constructor(_source, options) {
        super();
        threads.push(Object.assign(this, { options }));
      }
    }
    const nodeModule = (name) => (name === 'worker_threads' ? { Worker } : undefined);
    const { host, load } = virtualHost({ 'time/host': { nodeModule } });
    const { helperWaker } = await load('helper-thread');
    const notify = vi.spyOn(Atomics, 'notify');
    onTestFinished(() => notify.mockRestore());

    const { alarm, ring } = setAlarm(helperWaker(), Infinity);
    const [thread] = threads;
    const answerAt = (time) => {
      host.now = time;
      thread.emit('message');
    };
    return { host, helperWaker, alarm, ring, thread, notify, answerAt, ...thread.options.workerData };
  }

  it("start one thread, which has none of the program's flags, variables or output and holds nothing", async () => {
    const { thread, helperWaker } = await withHelper();
    const { workerData, ...options } = thread.options;

    expect(options).toEqual({ eval: true, execArgv: [], env: {}, stdout: true, stderr: true });
    expect([thread.isHeld, helperWaker().name]).toEqual([false, 'helper-thread']);
    expect(helperWaker()).toBe(helperWaker());
  });

  it('wait until it has said that it is ready', async () => {
    const { alarm, thread, orders, times, answerAt } = await withHelper();
    alarm.set(1010);
    expect(orders[0]).toBe(0);

    answerAt(1000);
    alarm.set(1010);
    expect([orders[0], times[0], times[1], thread.isHeld]).toEqual([1, 1010, Infinity, true]);
  });

  it('guess that the next gap is as long as the last, and do not rouse a helper that has guessed well', async () => {
    const { alarm, ring, times, notify, answerAt } = await withHelper();
    answerAt(1000);
    alarm.set(1010);
    answerAt(1010);
    alarm.set(1020);
    expect([times[0], times[1], notify.mock.calls.length]).toEqual([1020, 1030, 2]);

    times[2] = 1030;
    answerAt(1020);
    alarm.set(1030.01);
    expect([times[0], notify.mock.calls.length]).toEqual([1030, 2]);

    answerAt(1030);
    expect(ring).toHaveBeenCalledTimes(3);
  });

  it('measure the gap from a time that came, and guess nothing for a time that is no later', async () => {
    const { alarm, times, answerAt } = await withHelper();
    answerAt(1000);
    alarm.set(1010);
    answerAt(1010);
    alarm.set(1050);
    alarm.set(1015);
    expect(times[1]).toBe(1020);

    alarm.set(1010);
    expect(times[1]).toBe(Infinity);
  });

  it('are not sent to call a wake-up off, and end the thread after a minute unused', async () => {
    const { host, helperWaker, alarm, thread, orders, answerAt } = await withHelper();
    answerAt(1000);
    alarm.set(1010);
    alarm.set(Infinity);
    expect([orders[0], thread.isHeld]).toEqual([1, false]);

    host.advance(60_000);
    thread.emit('exit');
    expect(thread.terminate).toHaveBeenCalledOnce();
    expect([helperWaker().name, thread.listenerCount('message')]).toEqual(['helper-thread', 0]);
  });

  it.each(['error', 'exit'])('are taken over by this thread at its %s', async (event) => {
    const { host, alarm, ring, thread, answerAt } = await withHelper();
    answerAt(1000);
    alarm.set(1010);
    thread.emit(event);
    host.advance(10);

    expect(ring).toHaveBeenCalledOnce();
    expect(thread.isHeld).toBe(false);
  });

  it.each([
    ['no threads', { 'time/host': { nodeModule: () => undefined } }],
    ['no way to sleep', { 'scheduling/alarms/sleep-alarm': { sleepWaker: () => undefined } }],
  ])('are never given on a host with %s', async (_, replacements) => {
    const { helperWaker } = await virtualHost(replacements).load('helper-thread');

    expect(helperWaker()).toBeUndefined();
  });
});

describe("a page's waker", () => {
  async function onPage() {
    const { waitWaker } = await virtualHost().load('wait-alarm');
    const waitAsync = vi.spyOn(Atomics, 'waitAsync');
    onTestFinished(() => waitAsync.mockRestore());
    return { waitWaker, waitAsync, waker: withGlobals({ process: undefined }, waitWaker) };
  }

  it('takes long waits too, and is not for Node or for a host with no waitAsync', async () => {
    const { waker, waitWaker } = await onPage();

    expect(waker).toMatchObject({ name: 'wait-async', takesLongWaits: true });
    expect(withGlobals({ process: {} }, waitWaker)).toBeDefined();
    expect(waitWaker()).toBeUndefined();
    expect(withGlobals({ process: undefined, Atomics: {} }, waitWaker)).toBeUndefined();
  });

  it('waits for what is left, and for a moment if nothing is', async () => {
    const { waker, waitAsync } = await onPage();
    const rings = [1002.5, 990].map((deadline) => setAlarm(waker, deadline).ring);
    expect(waitAsync.mock.calls.map((call) => call[3])).toEqual([2.5, 0.001]);

    await eventually(() => expect(rings.map(({ mock }) => mock.calls.length)).toEqual([1, 1]));
  });

  it("calls off its own wait and nobody else's", async () => {
    const { waker, waitAsync } = await onPage();
    const [kept, dropped] = [setAlarm(waker, 3_600_000), setAlarm(waker, 3_600_000)];
    dropped.alarm.set(Infinity);
    expect(await waitAsync.mock.results[1].value.value).toBe('ok');
    await sleep(5);

    expect([kept.ring.mock.calls, dropped.ring.mock.calls]).toEqual([[], []]);
    expect(waitAsync).toHaveBeenCalledTimes(2);
    kept.alarm.set(Infinity);
  });
});
