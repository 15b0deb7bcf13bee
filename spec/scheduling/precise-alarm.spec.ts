import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { PreciseAlarm } from '../../lib/scheduling/alarms/precise-alarm.js';

const clock = vi.hoisted(() => ({ now: 0 }));
vi.mock('../../lib/time/clock.js', () => ({ monotonic: () => clock.now }));
vi.mock('../../lib/scheduling/alarms/spin.js', () => ({
  spinUntil(deadline) {
    clock.now = Math.max(clock.now, deadline);
  },
}));

const POLICY = { initial: 0.05, longest: 0.25, price: 0.5, share: 0.5 };

/** An alarm whose waker rings when the test says. */
function scripted(kind = {}) {
  const script = { asked: Infinity, wake: undefined, rings: [], nearness: [] };
  const waker = {
    lead: POLICY,
    ...kind,
    alarm(wake) {
      script.wake = wake;
      return { set: (at) => Object.assign(script, { asked: at }) };
    },
  };
  const ring = () => script.rings.push(clock.now) && 1;
  const alarm = new PreciseAlarm(ring, false, waker, (isNear) => script.nearness.push(isNear));
  onTestFinished(() => alarm.set(Infinity));

  /** One wait of 1 ms, in which the waker rings `latency` after the time that it was asked for. */
  const wait = (latency) => {
    const deadline = clock.now + 1;
    alarm.set(deadline);
    const lead = deadline - script.asked;
    clock.now = script.asked + latency;
    script.wake();
    return { lead, lateness: script.rings.at(-1) - deadline };
  };
  const train = (latency) => Array.from({ length: 300 }, () => wait(latency)).at(-1);
  return { alarm, script, wait, train };
}

describe('the precise alarm, on a scripted waker,', () => {
  it('asks for a wake-up ahead of the deadline, and rings only at the deadline', () => {
    const { wait, script } = scripted();
    const { lead, lateness } = wait(0.01);

    expect(lead).toBeCloseTo(POLICY.initial);
    expect(script.rings).toHaveLength(1);
    expect(lateness).toBe(0);
  });

  it('waits again, and does not spin, after a wake-up that is far too early', () => {
    const { wait, script } = scripted();
    const start = clock.now;
    wait(-0.5);

    expect(script.rings).toEqual([]);
    expect(clock.now).toBeLessThan(start + 0.5);
    expect(script.asked).toBeGreaterThan(start + 0.9);
  });

  it('learns to be on time with a slow waker, and to spin less when it gets quicker', () => {
    const { wait, train } = scripted();
    expect(wait(0.15).lateness).toBeGreaterThan(0.09);
    expect(train(0.15).lateness).toBeLessThan(0.01);

    for (let round = 0; round < 5; round++) train(0.02);
    expect(wait(0.02).lead).toBeLessThan(0.03);
  });

  it('says when its deadline is near, and when it no longer is', () => {
    const { alarm, wait, script } = scripted();
    alarm.set(clock.now + 60_000);
    wait(0);
    alarm.set(Infinity);

    expect(script.nearness).toEqual([false, true, false]);
  });

  it.each([
    [false, 'leaves a long wait to the host'],
    [true, 'gives a long wait to a waker that takes them'],
  ])('with takesLongWaits %s, %s', (takesLongWaits) => {
    const { alarm, script } = scripted({ takesLongWaits });
    alarm.set(clock.now + 300);

    expect(script.asked < Infinity).toBe(takesLongWaits);
  });
});
