import { describe, expect, it } from 'vitest';
import { virtualHost } from '../../support/virtual-host.js';

const POLICY = { initial: 0.05, longest: 0.25, price: 0.5, share: 0.5 };

/** An alarm whose waker rings when the test says. */
async function scripted(kind = {}) {
  const { host, load } = virtualHost();
  const { PreciseAlarm } = await load('precise-alarm');
  const script = { asked: Infinity, sets: 0, wake: undefined, prepared: [], rings: [], nearness: [], timers: 1 };
  const waker = {
    lead: POLICY,
    ...kind,
    alarm(wake) {
      script.wake = wake;
      return {
        prepare: (wait) => script.prepared.push(wait),
        set: (at) => Object.assign(script, { asked: at, sets: script.sets + 1 }),
      };
    },
  };
  const ring = () => {
    script.rings.push(host.now);
    return script.timers;
  };
  const alarm = new PreciseAlarm(ring, false, waker, (isNear) => script.nearness.push(isNear));

  /** One wait of 1 ms, in which the waker rings `latency` after the time that it was asked for. */
  const wait = (latency) => {
    const deadline = host.now + 1;
    alarm.set(deadline);
    const lead = deadline - script.asked;
    host.now = script.asked + latency;
    script.wake();
    return { lead, lateness: script.rings.at(-1) - deadline };
  };
  const train = (latency) => Array.from({ length: 300 }, () => wait(latency)).at(-1);
  return { host, alarm, script, wait, train };
}

describe('the precise alarm, on a scripted waker,', () => {
  it('asks for a wake-up ahead of the deadline, and rings only at the deadline', async () => {
    const { wait, script } = await scripted();
    const { lead, lateness } = wait(0.01);

    expect(lead).toBeCloseTo(POLICY.initial);
    expect(script.prepared).toEqual([expect.closeTo(0.95)]);
    expect(script.rings).toHaveLength(1);
    expect(lateness).toBe(0);
  });

  it('waits again, and does not spin, after a wake-up that is far too early', async () => {
    const { host, wait, script } = await scripted();
    wait(-0.5);

    expect([script.rings, host.spins]).toEqual([[], []]);
    expect(script.asked).toBeGreaterThan(1000.9);
  });

  it('learns to be on time with a slow waker, and to spin less when it gets quicker', async () => {
    const { wait, train } = await scripted();
    expect(wait(0.15).lateness).toBeGreaterThan(0.09);
    expect(train(0.15).lateness).toBeLessThan(0.01);

    for (let round = 0; round < 5; round++) train(0.02);
    expect(wait(0.02).lead).toBeLessThan(0.03);
  });

  it('says when its deadline is near, and when it no longer is, but nothing of one that has come', async () => {
    const { host, alarm, wait, script } = await scripted();
    alarm.set(host.now + 60_000);
    alarm.set(host.now + 250);
    wait(0);
    alarm.set(host.now);
    alarm.set(Infinity);

    expect(script.nearness).toEqual([false, true, true, false]);
  });

  it.each([
    [false, 'leaves a long wait to the host'],
    [true, 'gives a long wait to a waker that takes them'],
  ])('with takesLongWaits %s, %s', async (takesLongWaits) => {
    const { host, alarm, script } = await scripted({ takesLongWaits });
    alarm.set(host.now + 300);

    expect(script.asked < Infinity).toBe(takesLongWaits);
  });

  it("hands a long wait from the host's timer to the waker, 125 ms before its end", async () => {
    const { host, alarm, script } = await scripted();
    alarm.set(2000);
    expect(host.timeouts).toEqual([875]);

    host.advance(875);
    expect([script.asked, host.timeouts, host.spins]).toEqual([expect.closeTo(1999.9), [], []]);
  });

  it('calls off the one way of waking when it takes the other', async () => {
    const { host, alarm, script } = await scripted();
    alarm.set(2000);
    alarm.set(1250);
    expect([script.asked, host.timeouts]).toEqual([expect.closeTo(1249.9), []]);

    alarm.set(2000);
    expect([script.asked, host.timeouts]).toEqual([Infinity, [875]]);
  });

  it('leaves the waker alone when it is set to the deadline that it has', async () => {
    const { alarm, script } = await scripted();
    alarm.set(1001);
    alarm.set(1001);

    expect(script.sets).toBe(1);
  });

  it('starts the waker only for a wait that will need it', async () => {
    const { alarm, script } = await scripted();
    for (const wait of [0, 1, 250, 251]) alarm.prepare(wait);

    expect(script.prepared).toEqual([1, 250]);
  });

  it.each([999, 1000, 1000.03125])('takes only a turn for a deadline of %d, within its lead', async (deadline) => {
    const { host, alarm, script } = await scripted();
    alarm.set(deadline);
    expect([script.asked, script.rings]).toEqual([Infinity, []]);

    host.turn();
    expect(script.rings).toEqual([Math.max(deadline, 1000)]);
  });

  it('learns nothing from a deadline that had come when it was set', async () => {
    const { host, alarm, wait } = await scripted();
    wait(POLICY.initial);
    for (let round = 0; round < 20; round++) {
      alarm.set(host.now - 0.1);
      host.turn();
    }

    expect(wait(0).lead).toBeCloseTo(POLICY.initial, 5);
  });

  it('spins for no more than its share of the time, and still never rings early', async () => {
    const { host, wait, script } = await scripted({ lead: { ...POLICY, initial: 0.2, price: Infinity, share: 0.02 } });
    const latenesses = Array.from({ length: 2000 }, () => wait(0).lateness);

    expect(host.spins.reduce((sum, spin) => sum + spin) / 2000).toBeCloseTo(0.02, 2);
    expect([script.rings.length, Math.min(...latenesses)]).toEqual([2000, 0]);
  });

  it("lets a crowd of timers share the host's timer, but not for a deadline that stands apart", async () => {
    const { host, alarm, script, train } = await scripted();
    script.timers = 50;
    train(0.02);

    alarm.set(host.now + 0.5);
    expect([script.asked, host.timeouts]).toEqual([Infinity, [1]]);
    alarm.set(host.now + 2);
    expect(script.asked).toBeLessThan(host.now + 2);
  });

  it('ignores a ring that comes after it has rung, or has been called off', async () => {
    const { alarm, script, wait } = await scripted();
    wait(0);
    script.wake();
    alarm.set(1002);
    alarm.set(Infinity);
    script.wake();

    expect(script.rings).toHaveLength(1);
  });
});
