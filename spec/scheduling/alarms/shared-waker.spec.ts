import { describe, expect, it } from 'vitest';
import { raise } from '../../support/record.js';
import { virtualHost } from '../../support/virtual-host.js';

/** A waker whose devices do as the test says. `device` is the latest that was opened. */
async function scripted({ ready = true } = {}) {
  const { host, load } = virtualHost();
  const { SharedWaker } = await load('shared-waker');
  const script = { device: undefined, opens: 0, refuses: false, rings: [] };

  const open = (wake, lose) => {
    script.opens++;
    if (script.refuses) throw new Error('EMFILE');

    const device = { ready, wake, lose, asked: [], holds: [], isOpen: true };
    script.device = Object.assign(device, {
      wakeAt: (at) => device.asked.push(at) && at,
      holdProcess: (hold) => device.holds.push(hold),
      close: () => Object.assign(device, { isOpen: false }),
    });
    return device;
  };
  const waker = new SharedWaker({ name: 'timerfd', lead: {}, idleLife: 50, open });

  const book = (name, deadline, keepAlive = true, onRing = () => {}) => {
    const alarm = waker.alarm(() => {
      script.rings.push([name, host.now]);
      onRing();
    }, keepAlive);
    alarm.prepare();
    alarm.set(deadline);
    return alarm;
  };
  const wakeAt = (time) => {
    host.advance(time - host.now);
    script.device.wake();
  };
  return { host, waker, script, book, wakeAt };
}

describe('a shared waker', () => {
  it('opens one device for all its alarms, and asks it for each deadline in order', async () => {
    const { host, waker, script, book, wakeAt } = await scripted();
    book('second', 1020);
    book('first', 1010);
    book('third', 1030);
    for (const time of [1010, 1020, 1030]) wakeAt(time);

    expect(script.rings.join(' ')).toBe('first,1010 second,1020 third,1030');
    expect(script.device.asked).toEqual([1020, 1010, 1020, 1030, Infinity]);
    expect([script.opens, waker.name, host.sleeps]).toEqual([1, 'timerfd', []]);
  });

  it('moves an alarm that is set again, and forgets one that is called off', async () => {
    const { script, book, wakeAt } = await scripted();
    book('moved', 1010).set(1020);
    book('gone', 1015).set(Infinity);
    for (const time of [1010, 1015, 1020]) wakeAt(time);

    expect(script.rings).toEqual([['moved', 1020]]);
  });

  it('asks again after a wake-up that is early, and for a second alarm with the same deadline', async () => {
    const { script, book, wakeAt } = await scripted();
    book('a', 1010);
    book('b', 1010);
    wakeAt(1009);
    expect(script.rings).toEqual([]);

    wakeAt(1010);
    expect(script.rings).toHaveLength(1);
    expect(script.device.asked).toEqual([1010, 1010, 1010]);
  });

  it('tells the device once when the ring sets the next deadline', async () => {
    const { script, book, wakeAt } = await scripted();
    const alarm = book('a', 1010, true, () => alarm.set(1020));
    wakeAt(1010);

    expect([script.device.asked, script.device.holds]).toEqual([[1010, 1020], [true]]);
  });

  it('goes on to the next alarm when a ring throws', async () => {
    const { script, book, wakeAt } = await scripted();
    book('a', 1010, true, () => raise('boom'));
    book('b', 1020);

    expect(() => wakeAt(1010)).toThrow('boom');
    expect(script.device.asked.at(-1)).toBe(1020);
  });

  it('holds the process for just as long as an alarm with keepAlive is set', async () => {
    const { script, book } = await scripted();
    const background = book('background', 1010, false);
    expect(script.device.holds).toEqual([]);

    const [first, second] = [book('a', 1020), book('b', 1030)];
    background.set(Infinity);
    first.set(Infinity);
    expect(script.device.holds).toEqual([true]);

    second.set(Infinity);
    expect(script.device.holds).toEqual([true, false]);
  });

  it('closes the device once it has been unused for its idle life, and opens another when one is needed', async () => {
    const { host, script, book, wakeAt } = await scripted();
    book('a', 1200);
    wakeAt(1200);
    host.advance(49);
    expect(script.device.isOpen).toBe(true);

    host.advance(1);
    expect(script.device.isOpen).toBe(false);

    book('b', 1300);
    expect([script.opens, script.device.asked, script.device.holds]).toEqual([2, [1300], [true]]);
  });

  it('closes a device that was opened and never used, however often an idle alarm is called off', async () => {
    const { host, script, book } = await scripted();
    const alarm = book('a', Infinity);
    host.advance(40);
    alarm.set(Infinity);
    host.advance(10);

    expect(script.device.isOpen).toBe(false);
  });
});

describe('a shared waker has the thread sleep by itself', () => {
  it('while its device starts', async () => {
    const { host, script, book } = await scripted({ ready: false });
    const alarm = book('a', 1010);
    host.advance(10);
    expect([script.rings, script.device.asked]).toEqual([[['a', 1010]], []]);

    alarm.set(1020);
    script.device.ready = true;
    alarm.set(1021);
    host.advance(20);
    expect([script.rings.length, script.device.asked]).toEqual([1, [1021]]);
  });

  it('while the system refuses the device, which is tried again after the idle life', async () => {
    const { host, waker, script, book } = await scripted();
    script.refuses = true;
    book('a', 1010);
    host.advance(49);
    book('b', Infinity);
    expect([script.rings, script.opens, waker.name]).toEqual([[['a', 1010]], 1, 'sleep']);

    script.refuses = false;
    host.advance(1);
    book('c', 1060);
    expect([script.device.asked, waker.name]).toEqual([[1060], 'timerfd']);
  });

  it.each([
    ['dies', (device) => device.lose()],
    ['throws', (device) => Object.assign(device, { wakeAt: raise }).wake()],
  ])('for every alarm of a device that %s', async (_, fail) => {
    const { host, waker, script, book } = await scripted();
    book('a', 1010);
    book('b', 1020);
    fail(script.device);
    expect([script.device.isOpen, waker.name, host.isKeptAlive]).toEqual([false, 'sleep', true]);

    host.advance(100);
    expect(script.rings.join(' ')).toBe('a,1010 b,1020');
  });
});
