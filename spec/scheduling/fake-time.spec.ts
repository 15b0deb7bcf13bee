import { describe, expect, it } from 'vitest';
import { FakeTime, installedFakeTimers } from '../../lib/scheduling/alarms/fake-time.js';
import { withGlobals } from '../support/other-host.js';

const timerNamed = (name, fields = {}) =>
  Object.assign(
    Object.defineProperty(() => {}, 'name', { value: name }),
    fields,
  );

describe('the fake timers in force', () => {
  const mockedDate = Object.assign(() => {}, { isMock: true, now: () => 5000 });
  const clockUnder = (globals) =>
    withGlobals(globals, () => {
      const fake = installedFakeTimers();
      const time = fake && new FakeTime(fake);
      return time && { now: time.now(), wall: time.wall(), origin: time.origin };
    });

  it("are none with the host's own, or with only one of node:test's two mocks", () => {
    expect(clockUnder({})).toBeUndefined();
    expect(clockUnder({ Date: mockedDate })).toBeUndefined();
    expect(clockUnder({ setTimeout: timerNamed('bound #createTimer') })).toBeUndefined();
  });

  it.each(['bound #createTimer', 'wrapped'])("are node:test's with its Date, and a setTimeout named %s", (name) => {
    expect(clockUnder({ Date: mockedDate, setTimeout: timerNamed(name) })).toEqual({
      now: 5000,
      wall: 5000,
      origin: 0,
    });
  });

  it("are Bun's when it has marked setTimeout, and other ones each time that it does", () => {
    const setTimeout = timerNamed('setTimeout', { clock: true });
    const globals = { setTimeout, Date: { now: () => 5000 }, performance: { now: () => 20 } };
    expect(clockUnder(globals)).toEqual({ now: 20, wall: 5000, origin: 4980 });

    const first = withGlobals(globals, installedFakeTimers);
    expect(withGlobals(globals, installedFakeTimers)).toBe(first);
    setTimeout.clock = true;
    expect(withGlobals(globals, installedFakeTimers)).not.toBe(first);
  });

  it("are zone.js's inside fakeAsync", () => {
    const zone = { get: () => ({ getFakeSystemTime: () => 5000 }), getZoneWith: () => zone, run: (work) => work() };

    expect(clockUnder({ Zone: { current: zone } })).toEqual({ now: 5000, wall: 5000, origin: 0 });
  });
});
