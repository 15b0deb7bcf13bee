import { describe, expect, it, vi } from 'vitest';
import { virtualHost } from '../../support/virtual-host.js';

async function alarmOf(file, name, keepAlive = true) {
  const { host, load } = virtualHost();
  const module = await load(file);
  const rings = [];
  const alarm = new module[name](() => rings.push(host.now), keepAlive);
  return { host, alarm, rings, module };
}

describe('the coarse alarm', () => {
  const coarse = (keepAlive?) => alarmOf('coarse-alarm', 'CoarseAlarm', keepAlive);

  it('rings once, at the first whole millisecond that is not early, and can then be set again', async () => {
    const { host, alarm, rings } = await coarse();
    alarm.set(1002.3);
    host.advance(10);
    alarm.set(1020);
    host.advance(100);

    expect(rings).toEqual([1003, 1020]);
  });

  it('keeps its timeout for a later deadline or the same, and replaces it for an earlier one', async () => {
    const { host, alarm } = await coarse();
    for (const deadline of [1010, 1010, 1020]) alarm.set(deadline);
    expect([host.timeouts, host.timeoutsMade]).toEqual([[10], 1]);

    alarm.set(1005);
    expect(host.timeouts).toEqual([5]);
  });

  it.each([1010, 990])('is called off by Infinity, from a deadline of %d', async (deadline) => {
    const { host, alarm, rings } = await coarse();
    alarm.set(deadline);
    alarm.set(Infinity);
    expect(host.timeouts).toEqual([]);

    host.advance(100);
    expect(rings).toEqual([]);
  });

  it('takes one turn, and no timeout, for deadlines that have come', async () => {
    const { host, alarm, rings } = await coarse();
    alarm.set(1000);
    alarm.set(999);
    expect([rings, host.timeoutsMade, host.turnsPending]).toEqual([[], 0, 1]);

    host.turn();
    alarm.set(1000);
    host.turn();
    expect(rings).toEqual([1000, 1000]);
  });

  it('does not ring for a later deadline in the turn that an earlier one asked for', async () => {
    const { host, alarm, rings } = await coarse();
    for (const deadline of [990, Infinity, 1010]) alarm.set(deadline);
    host.advance(100);

    expect(rings).toEqual([1010]);
  });

  it('asks the host for no more than 32 bits hold', async () => {
    const { host, alarm } = await coarse();
    alarm.set(2 ** 40);

    expect(host.timeouts).toEqual([2_147_483_647]);
  });

  it.each([
    [true, 1010],
    [true, 990],
    [false, 1010],
    [false, 990],
  ])('follows keepAlive %s for a deadline of %d', async (keepAlive, deadline) => {
    const { host, alarm } = await coarse(keepAlive);
    alarm.set(deadline);

    expect(host.isKeptAlive).toBe(keepAlive);
  });

  it.each([
    [false, 'rings inside the timeout', 1],
    [true, 'takes a turn first, so that timeouts do not nest', 0],
  ])('with isBrowser %s, %s', async (isBrowser, _, ringsInTimeout) => {
    const { host, alarm, rings } = await coarse(false);
    host.isBrowser = isBrowser;
    alarm.set(1010);
    host.now = 1010;

    host.turn();
    expect(rings).toHaveLength(ringsInTimeout);
    host.turn();
    expect(rings).toEqual([1010]);
  });
});

describe('the idle timer', () => {
  async function idle() {
    const { host, load } = virtualHost();
    const { IdleTimer } = await load('idle-timer');
    const expiries = [];
    return { host, expiries, timer: new IdleTimer(50, () => expiries.push(host.now)) };
  }

  it('expires a whole life after the last use, and does not keep the process alive', async () => {
    const { host, timer, expiries } = await idle();
    timer.start();
    host.advance(30);
    timer.stop();
    timer.start();
    expect([host.timeoutsMade, host.isKeptAlive]).toEqual([1, false]);

    host.advance(1000);
    expect(expiries).toEqual([1080]);
  });

  it('does not expire during a use', async () => {
    const { host, timer, expiries } = await idle();
    timer.start();
    timer.stop();
    host.advance(1000);

    expect(expiries).toEqual([]);
  });
});

describe('the sleeping alarm', () => {
  const sleeping = () => alarmOf('sleep-alarm', 'SleepAlarm');

  it("leaves most of a wait to the host's timer, and sleeps the rest in slices that it counts", async () => {
    const { host, alarm, rings, module } = await sleeping();
    alarm.set(1010.5);
    expect(host.timeouts).toEqual([8]);

    host.advance(100);
    expect(rings).toEqual([1010.5]);
    expect(Math.max(...host.sleeps)).toBe(0.15);
    expect(module.timeAsleep()).toBeCloseTo(2.5);
  });

  it('gives the event loop a turn after each slice', async () => {
    const { host, alarm } = await sleeping();
    alarm.set(1002.5);
    host.turn();

    expect([host.sleeps, host.turnsPending]).toEqual([[0.15], 1]);
  });

  it.each([1000, 990])('does not sleep for a deadline of %d, which has come', async (deadline) => {
    const { host, alarm, rings } = await sleeping();
    alarm.set(deadline);
    host.advance(100);

    expect([rings, host.sleeps]).toEqual([[1000], []]);
  });

  it('does not sleep when the timeout of a deadline that was put off runs out', async () => {
    const { host, alarm, rings } = await sleeping();
    alarm.set(1010);
    alarm.set(1050);
    host.advance(40);
    expect(host.sleeps).toEqual([]);

    host.advance(40);
    expect(rings).toEqual([1050]);
  });

  it('is a waker only on a thread that may block', async () => {
    const { host, module } = await sleeping();
    const ring = vi.fn();
    const waker = module.sleepWaker();
    waker.alarm(ring, true).set(1001);
    host.advance(2);
    expect(waker).toMatchObject({ name: 'sleep', lead: { share: 0.3 } });
    expect(ring).toHaveBeenCalledOnce();

    vi.mocked(Atomics.wait).mockImplementation(() => {
      throw new TypeError('Atomics.wait cannot be called in this context');
    });
    expect(module.sleepWaker()).toBeUndefined();
  });
});
