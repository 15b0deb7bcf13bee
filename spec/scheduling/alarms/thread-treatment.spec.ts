// What is asked of Linux, and in what order. `spec/native/` tries the same on the real kernel, as root.
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { freshLibrary } from '../../support/other-host.js';
import { raise } from '../../support/record.js';
import { virtualHost } from '../../support/virtual-host.js';
import { warnings } from '../../support/warnings.js';

const [OTHER, FIFO, RR, BATCH, DEADLINE, RESET_ON_FORK] = [0, 1, 2, 3, 6, 0x4000_0000];
const [DEFAULT_SLICE, SHORT_SLICE] = [3_000_000, 100_000];

/** A model of one thread under Linux's scheduler, and the replacements that put the library on it. */
function linuxThread(given = {}) {
  const thread = { policy: OTHER, priority: 0, slice: DEFAULT_SLICE, nice: 0, limit: Infinity, changes: 0 };
  Object.assign(thread, { mayRaise: true, mayClearFlag: true, maySetSlice: true }, given);
  const deny = () => raise(Object.assign(new Error('denied'), { code: 'EPERM' }));

  const addon = {
    policy: () => thread.policy,
    slice: () => thread.slice,
    realtimeLimit: () => thread.limit,
    maySetSlice: () => thread.maySetSlice,
    setPolicy(policy, priority) {
      const clearsFlag = thread.policy & RESET_ON_FORK && !(policy & RESET_ON_FORK);
      if ((priority > 0 && !thread.mayRaise) || (clearsFlag && !thread.mayClearFlag)) deny();
      Object.assign(thread, { policy, priority, changes: thread.changes + 1 });
    },
    setSlice(slice) {
      if (thread.refusesSlice) deny();
      thread.policy |= RESET_ON_FORK;
      Object.assign(thread, { slice: slice || DEFAULT_SLICE, isChosen: slice > 0, changes: thread.changes + 1 });
    },
  };

  onTestFinished(() => void delete globalThis[Symbol.for('tickwork.thread-treatment.1')]);
  const replacements = {
    'scheduling/alarms/native/addon': { loadAddon: () => 'not asked', loadLinuxAddon: () => thread.noAddon ?? addon },
    'time/host': { nodeModule: (name) => (name === 'os' ? { getPriority: () => thread.nice } : undefined) },
  };
  return { thread, replacements };
}

async function onLinux(given?) {
  const { thread, replacements } = linuxThread(given);
  const { host, load } = virtualHost(replacements);
  return { host, thread, ...(await load('realtime-alarm')), ...(await load('short-slice')) };
}

describe('real-time priority', () => {
  const silent = { set() {} };

  it('is held from the first deadline until none is left, and is not inherited', async () => {
    const { thread, RealtimeAlarm } = await onLinux({ policy: BATCH });
    const inner = { set: vi.fn(), prepare: vi.fn() };
    const alarm = new RealtimeAlarm(inner);
    alarm.prepare(5);
    alarm.set(Infinity);
    expect(thread.changes).toBe(0);

    alarm.set(1010);
    alarm.set(1020);
    expect(thread).toMatchObject({ policy: FIFO | RESET_ON_FORK, priority: 1, changes: 1 });

    alarm.set(Infinity);
    expect(thread).toMatchObject({ policy: BATCH, priority: 0 });
    expect(inner.set.mock.calls.flat()).toEqual([Infinity, 1010, 1020, Infinity]);
    expect(inner.prepare).toHaveBeenCalledWith(5);
  });

  it('is kept until the last of two alarms lets go', async () => {
    const { thread, RealtimeAlarm } = await onLinux();
    const alarms = [new RealtimeAlarm(silent), new RealtimeAlarm(silent)];
    alarms[0].prepare(1);
    for (const alarm of alarms) alarm.set(1010);

    alarms[0].set(Infinity);
    expect([thread.priority, thread.changes]).toEqual([1, 1]);
    alarms[1].set(Infinity);
    expect(thread.priority).toBe(0);
  });

  it('is given up without the right to clear the flag too', async () => {
    const { thread, checkRealtime } = await onLinux({ mayClearFlag: false });

    expect(checkRealtime()).toBe(true);
    expect(thread).toMatchObject({ policy: OTHER | RESET_ON_FORK, priority: 0 });
  });

  it.each([FIFO, RR, DEADLINE, RR | RESET_ON_FORK])('leaves a thread with the policy %d as it is', async (policy) => {
    const { thread, checkRealtime } = await onLinux({ policy });

    expect([checkRealtime(), thread.changes]).toEqual([true, 0]);
  });

  it('says what to grant when the system refuses', async () => {
    const { checkRealtime } = await onLinux({ mayRaise: false });

    expect(checkRealtime).toThrow(/refused SCHED_FIFO \(EPERM\).*CAP_SYS_NICE.*LimitRTPRIO=1/);
    expect(checkRealtime).toThrow(
      expect.objectContaining({ code: 'ERR_REALTIME_DENIED', cause: expect.objectContaining({ code: 'EPERM' }) }),
    );
  });

  it('says why there is no addon', async () => {
    const { checkRealtime } = await onLinux({ noAddon: 'this is not Linux' });

    expect(checkRealtime).toThrow(/native addon, but this is not Linux\. Use Node on Linux/);
    expect(checkRealtime).toThrow(expect.objectContaining({ code: 'ERR_REALTIME_UNAVAILABLE' }));
  });

  it('is not taken under RLIMIT_RTTIME, which onError hears of, or else a warning', async () => {
    const { thread, checkRealtime } = await onLinux({ limit: 200 });
    const [said, errors] = [warnings(), []];
    expect(checkRealtime((error) => errors.push(error))).toBe(false);
    expect([errors.map(({ code }) => code), said]).toEqual([['ERR_REALTIME_LIMITED'], []]);
    expect(errors[0]).not.toHaveProperty('cause');

    expect(checkRealtime()).toBe(false);
    expect(said).toEqual([expect.stringMatching(/after 200 ms of computing.*LimitRTTIME=infinity/)]);
    expect(thread).toMatchObject({ policy: OTHER, priority: 0 });
  });

  it('reports a right that was lost, once for each spell of work, and takes it again when it is back', async () => {
    const { thread, RealtimeAlarm } = await onLinux({ mayRaise: false });
    const codes = [];
    const alarm = new RealtimeAlarm(silent, ({ code }) => codes.push(code));
    for (const deadline of [1010, 1020, Infinity]) alarm.set(deadline);
    expect(codes).toEqual(['ERR_REALTIME_DENIED']);

    thread.mayRaise = true;
    alarm.set(1030);
    expect(thread.priority).toBe(1);
    alarm.set(Infinity);
    expect(thread.priority).toBe(0);
  });
});

describe('the short slice', () => {
  it('is held while a deadline is near, and for 50 ms after the last', async () => {
    const { host, thread, shortSliceClaim, hasShortSlice } = await onLinux();
    const setNear = shortSliceClaim();
    setNear(false);
    expect(hasShortSlice()).toBe(false);

    for (const isNear of [true, false, true]) setNear(isNear);
    host.advance(100);
    setNear(false);
    host.advance(49);
    setNear(false);
    expect([hasShortSlice(), thread.changes]).toEqual([true, 1]);

    host.advance(1);
    expect(thread).toMatchObject({ slice: DEFAULT_SLICE, isChosen: false, policy: OTHER });
    setNear(true);
    expect(hasShortSlice()).toBe(true);
  });

  it.each([
    ['a slice that somebody chose', { slice: 7_000_000 }, { slice: 7_000_000, policy: OTHER }],
    ['a flag that was there', { policy: RESET_ON_FORK }, { slice: DEFAULT_SLICE, policy: RESET_ON_FORK }],
    ['the slice, where the flag must stay', { mayClearFlag: false }, { slice: DEFAULT_SLICE, policy: RESET_ON_FORK }],
  ])('puts back %s', async (_, before, after) => {
    const { host, thread, shortSliceClaim } = await onLinux(before);
    const setNear = shortSliceClaim();
    setNear(true);
    expect(thread.slice).toBe(SHORT_SLICE);

    setNear(false);
    host.advance(50);
    expect(thread).toMatchObject(after);
  });

  it('leaves a slice that somebody else has set since', async () => {
    const { host, thread, shortSliceClaim } = await onLinux();
    const setNear = shortSliceClaim();
    setNear(true);
    thread.slice = 500_000;
    setNear(false);
    host.advance(50);

    expect(thread.slice).toBe(500_000);
  });

  it.each([{ slice: 0 }, { policy: BATCH }, { nice: -1 }, { maySetSlice: false }, { refusesSlice: true }])(
    'is not taken with %o',
    async (given) => {
      const { host, thread, shortSliceClaim, hasShortSlice } = await onLinux(given);
      const setNear = shortSliceClaim();
      setNear(true);
      expect(hasShortSlice()).toBe(false);

      setNear(false);
      host.advance(50);
      expect(thread.changes).toBe(0);
    },
  );

  it('is not asked for without the addon', async () => {
    const { shortSliceClaim, hasShortSlice } = await onLinux({ noAddon: 'this is not Linux' });

    expect([shortSliceClaim(), hasShortSlice()]).toEqual([undefined, false]);
  });

  it('gives way to real-time priority, and comes back after it', async () => {
    const { thread, shortSliceClaim, RealtimeAlarm } = await onLinux();
    const alarm = new RealtimeAlarm({ set() {} });
    shortSliceClaim()(true);
    alarm.set(1010);
    expect([thread.priority, thread.slice]).toEqual([1, DEFAULT_SLICE]);

    alarm.set(Infinity);
    expect([thread.priority, thread.slice]).toEqual([0, SHORT_SLICE]);
  });

  it('stays when real-time priority is refused', async () => {
    const { thread, shortSliceClaim, checkRealtime } = await onLinux({ mayRaise: false });
    shortSliceClaim()(true);

    expect(checkRealtime).toThrow();
    expect(thread.slice).toBe(SHORT_SLICE);
  });
});

it.each([
  [{}, { priority: 0, slice: SHORT_SLICE }],
  [{ shortSlice: false }, { priority: 0, slice: DEFAULT_SLICE }],
  [{ precision: 'coarse' }, { priority: 0, slice: DEFAULT_SLICE }],
  [{ realtime: false }, { priority: 0, slice: SHORT_SLICE }],
  [{ realtime: true }, { priority: 1, slice: DEFAULT_SLICE }],
])('createScheduler(%o) gives its thread %o while work is near', async (options, treatment) => {
  const { thread, replacements } = linuxThread();
  const { createScheduler, makeOf } = await freshLibrary(replacements)('scheduling/scheduler');
  const scheduler = createScheduler({ precision: 'dedicated', ...options });
  const work = scheduler.schedule(() => {}, 240);
  expect(thread).toMatchObject(treatment);

  work.unsubscribe();
  expect(thread.priority).toBe(0);
  expect(makeOf(scheduler)).toEqual({ precision: options.precision ?? 'dedicated', realtime: treatment.priority > 0 });
});
