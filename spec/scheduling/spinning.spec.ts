import { describe, expect, it } from 'vitest';
import { wakerFor } from '../../lib/scheduling/alarms/host-alarm.js';
import { Lead } from '../../lib/scheduling/alarms/lead.js';
import { PreciseAlarm } from '../../lib/scheduling/alarms/precise-alarm.js';
import { spinUntil } from '../../lib/scheduling/alarms/spin.js';
import { SpinBudget } from '../../lib/scheduling/alarms/spin-budget.js';
import { monotonic } from '../../lib/time/clock.js';

describe('the lead', () => {
  const policy = { initial: 0.05, longest: 0.6, price: 0.15 };
  const train = (lead, sleep, latency) => {
    for (let wake = 0; wake < 500; wake++) lead.learn(sleep, lead.before(sleep) - latency);
  };

  it('settles at the latency of each length of sleep', () => {
    const lead = new Lead(policy);
    train(lead, 1, 0.1);
    train(lead, 10, 0.3);
    expect(lead.before(1)).toBeCloseTo(0.1, 1);
    expect(lead.before(10)).toBeCloseTo(0.3, 1);
  });

  it('comes down again, never passes its limit, and learns nothing from a blocked thread', () => {
    const lead = new Lead(policy);
    train(lead, 1, 50);
    expect(lead.before(1)).toBe(0.05);
    train(lead, 1, 0.62);
    expect(lead.before(1)).toBe(0.6);
    train(lead, 1, 0.1);
    expect(lead.before(1)).toBeLessThan(0.2);
  });

  it('rises by a hundredth of its limit when late, and falls by less for a spin that was cheap for its sleep', () => {
    const changeAfter = (sleep, left) => {
      const lead = new Lead(policy);
      const before = lead.before(sleep);
      lead.learn(sleep, left);
      return lead.before(sleep) - before;
    };

    expect(changeAfter(1, -0.01)).toBeCloseTo(0.006, 6);
    expect(changeAfter(1, 0.03)).toBeCloseTo(-0.0012, 6);
    expect(changeAfter(4, 0.03)).toBeCloseTo(-0.0003, 6);
  });
});

it('spins until the deadline, by a clock that it does not read', () => {
  for (let round = 0; round < 100; round++) {
    const start = process.hrtime.bigint();
    spinUntil(monotonic() + 0.2);
    expect(process.hrtime.bigint() - start).toBeGreaterThanOrEqual(200_000);
  }
});

describe('the spin budget', () => {
  it('holds spinning to a tenth of the time when deadlines are dense', () => {
    const budget = new SpinBudget();
    let spun = 0;
    for (let now = 0; now < 10_000; now += 0.1) {
      if (!budget.allowsSpin(now)) continue;
      budget.spend(now, 0.1, wakerFor('precise').lead.share);
      spun += 0.1;
    }
    expect(spun / 10_000).toBeCloseTo(0.1, 2);
  });

  it('has the alarm ask for no lead once it is spent', () => {
    const waker = { at: Infinity, wake: undefined, set: (at) => Object.assign(waker, { at }) };
    const [nothing, policy] = [() => 0, { initial: 1, longest: 30, price: Infinity, share: 0.1 }];
    const alarm = new PreciseAlarm(nothing, false, { lead: policy, alarm: (wake) => Object.assign(waker, { wake }) });
    const leads = Array.from({ length: 10 }, () => {
      const deadline = monotonic() + 25;
      alarm.set(deadline);
      const lead = deadline - waker.at;
      waker.wake();
      return Math.sign(lead);
    });
    alarm.set(Infinity);
    expect(leads).toEqual(expect.arrayContaining([1, 0]));
  });

  it('takes no single burst of timers for a crowd', () => {
    const budget = new SpinBudget();
    budget.count(1000, 1);
    budget.count(1001, 300);
    expect(budget.crowded).toBe(false);

    budget.count(1020, 1);
    expect(budget.crowded).toBe(false);
  });

  it('sees a crowd come and go', () => {
    const budget = new SpinBudget();
    for (let now = 0; now < 100; now++) budget.count(now, 50);
    expect(budget.crowded).toBe(true);
    for (let now = 100; now < 200; now++) budget.count(now, 4);
    expect(budget.crowded).toBe(false);
  });
});
