import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fc from 'fast-check';
import { BehaviorSubject, Subject, timer } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createCluster } from '../../lib/cluster/index.js';
import { createLimiter, cronJob, poll, pollEvents, pollStore } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise, record } from '../support/record.js';
import { stubborn } from '../support/stubborn.js';
import { warnings } from '../support/warnings.js';

const RETRY = { count: Infinity, delay: 100, factor: 1, jitter: 0 };
const timesOf = (log, type) => log.values.filter((event) => event.type === type).map(({ time }) => time);

function start(takes, options, run = pollEvents) {
  const scheduler = new VirtualScheduler();
  const calls = stubborn(scheduler, takes);
  return { scheduler, calls, log: record(run(calls.probe, { scheduler, ...options }), scheduler) };
}

const everyTwoSeconds = (work, options) => cronJob('*/2 * * * * *', work, { zone: 'UTC', ...options });
const inCluster = (work, { scheduler, ...options }) =>
  createCluster({ scheduler }).cronJob('job', '*/2 * * * * *', work, { zone: 'UTC', ...options });

function onChannel() {
  const messages = [];
  const hear = (message) => messages.push(message);
  subscribe('tickwork:poll', hear);
  onTestFinished(() => void unsubscribe('tickwork:poll', hear));
  return messages;
}

describe('work that ignores its signal', () => {
  it('fails at its timeout, and holds the retry back until it has settled', async () => {
    const { scheduler, calls, log } = start(5000, { every: '1s', timeout: '1s', grace: '30s', retry: RETRY });
    await scheduler.advanceAsync('12s');

    expect([calls.starts, calls.most]).toEqual([[0, 5000, 10_000], 1]);
    expect([timesOf(log, 'failure'), timesOf(log, 'skipped')]).toEqual([[1000, 6000, 11_000], []]);
  });

  it.each([everyTwoSeconds, inCluster])('never overlaps in a job, which counts the runs left out (%#)', async (run) => {
    const { scheduler, calls, log } = start(5000, { timeout: '1s' }, run);
    await scheduler.advanceAsync('10s');

    expect([calls.starts, calls.most, timesOf(log, 'failure')]).toEqual([[2000, 8000], 1, [3000, 9000]]);
    expect(log.values.filter(({ type }) => type === 'skipped')).toMatchObject([{ reason: 'overlap', count: 2 }]);
  });

  it('is aborted by a restart, whose call waits for it', async () => {
    const { scheduler, calls, log } = start(2500, { every: '1s', overlap: 'restart', grace: '30s' });
    await scheduler.advanceAsync('6s');

    expect([calls.starts, calls.most]).toEqual([[0, 2500, 5000], 1]);
    expect(log.values.find(({ reason }) => reason === 'superseded').time).toBe(1000);
  });

  it('is not waited for by a plain poller, which says nothing', async () => {
    const said = warnings();
    const { scheduler, calls } = start((n) => (n ? 0 : Infinity), { every: '1h', timeout: '1s', retry: RETRY });
    await scheduler.advanceAsync('1 min');
    expect([calls.starts, said]).toEqual([[0, 1100], []]);
  });

  it('is given up after 30 s with a limiter: on the channel each time, and with one warning', async () => {
    const [said, messages] = [warnings(), onChannel()];
    const options = { every: '1h', timeout: '1s', retry: RETRY, name: 'a', limiter: createLimiter({ concurrency: 1 }) };
    const { scheduler, calls } = start((n) => (n > 1 ? 0 : Infinity), options);
    await scheduler.advanceAsync('2 min');

    expect(calls.starts).toEqual([0, 31_000, 62_000]);
    expect(said).toEqual([
      expect.stringMatching(/pollEvents "a": the call ignored its signal for its grace of 30000 ms/),
    ]);
    expect(messages.filter(({ type }) => type === 'abandoned')).toMatchObject([
      { name: 'a', index: 0, time: 31_000 },
      { name: 'a', index: 1, time: 62_000 },
    ]);
  });

  it('keeps its place in a limiter of 2 among 60 pollers', async () => {
    const [scheduler, limiter] = [new VirtualScheduler(), createLimiter({ concurrency: 2 })];
    const calls = stubborn(scheduler, 3000);
    for (let n = 0; n < 60; n++)
      record(poll(calls.probe, { every: '1h', timeout: 100, retry: false, limiter, scheduler }));
    await scheduler.advanceAsync('100s');

    expect([calls.starts.length, calls.most]).toEqual([60, 2]);
  });

  it('keeps that place after an unsubscribe, with a timer only while somebody waits for it', async () => {
    const said = warnings();
    const limiter = createLimiter({ concurrency: 1 });
    const { scheduler, calls, log } = start(Infinity, { every: '1s', limiter });
    const follow = () => record(poll(calls.probe, { every: '1s', limiter, scheduler }));
    await scheduler.advanceAsync(0);
    log.stop();
    expect(scheduler.pending).toBe(0);

    const impatient = follow();
    await scheduler.advanceAsync('10s');
    impatient.stop();
    expect(scheduler.pending).toBe(0);

    follow();
    await scheduler.advanceAsync('21s');
    expect([calls.starts, said.length]).toEqual([[0, 30_000], 1]);
  });

  it.each([
    ['a poller', pollEvents, { every: '1h', first: '2s', grace: '30s' }],
    ['a job', everyTwoSeconds, {}],
    ["a cluster's job", inCluster, {}],
  ])('holds up the stop of %s until it has settled', async (_, run, options) => {
    const stop = new Subject();
    const { scheduler, log } = start(3000, { timeout: '1s', stop, ...options }, run);
    scheduler.schedule(() => stop.next(0), 3500);
    await scheduler.advanceAsync('10s');

    expect(log).toMatchObject({ ended: 'complete', endedAt: 5000 });
  });

  it('is waited for by a store that has given up and is refreshed', async () => {
    const scheduler = new VirtualScheduler();
    const calls = stubborn(scheduler, 5000);
    const store = pollStore(calls.probe, { every: '1s', timeout: '1s', grace: '30s', retry: false, scheduler });
    record(store.states);
    await scheduler.advanceAsync('2s');
    store.refresh();
    await scheduler.advanceAsync('3.5s');

    expect([calls.starts, calls.most]).toEqual([[0, 5000], 1]);
  });
});

it('does not wait for an Observable, which ends when it is unsubscribed', () => {
  const scheduler = new VirtualScheduler();
  const options = { every: '1h', timeout: '1s', grace: '30s', retry: RETRY, scheduler };
  const log = record(pollEvents(() => timer(5000, scheduler), options));
  scheduler.advance('2s');
  expect(timesOf(log, 'started')).toEqual([0, 1100]);
});

describe.each([everyTwoSeconds, inCluster])("a job's run that fails for good (%#)", (run) => {
  const failOnce = (subscribeTo) => {
    const [said, scheduler] = [warnings(), new VirtualScheduler()];
    const job = run(() => raise(new Error('disk full')), { scheduler, retry: { count: 1, delay: 1 } });
    const subscription = subscribeTo(job);
    scheduler.advance('3s');
    subscription.unsubscribe();
    return said;
  };

  it.each([[[]], [[{ error() {} }]]])('is a warning if subscribe is given %j', (given) => {
    expect(failOnce((job) => job.subscribe(...given))).toEqual([expect.stringMatching(/a run failed.*disk full/)]);
  });

  it('is no warning if the subscriber or the channel hears it', () => {
    expect(failOnce((job) => job.subscribe(() => {}))).toEqual([]);
    onChannel();
    expect(failOnce((job) => job.subscribe())).toEqual([]);
  });
});

it('never has more in flight than it promised, within its grace, and is never stuck', async () => {
  const ms = fc.integer({ min: 1, max: 40 });
  const script = fc.record({
    isJob: fc.boolean(),
    takes: fc.array(fc.nat(90), { minLength: 1, maxLength: 5 }),
    every: ms,
    options: fc.record({ overlap: fc.constantFrom('skip', 'queue', 'restart'), timeout: ms }),
    retries: fc.constantFrom(0, 2, Infinity),
  });
  const input = fc.constantFrom('refresh', 'refresh', 'enable', 'enable', 'disable', 'stop', 'leave');
  const moves = fc.array(fc.tuple(fc.nat(50), fc.nat(2), input), { maxLength: 10 });
  // A pattern has whole seconds, so all times are in units of this.
  const UNIT = 100;

  function startOne({ isJob, takes, every, options, retries }, scheduler, limiter, all) {
    const [enabled, refresh, stop] = [new BehaviorSubject(true), new Subject(), new Subject()];
    const own = stubborn(scheduler, (index) => takes[index % takes.length] * UNIT);
    const probe = (context) => {
      all.most = Math.max(all.most, ++all.inFlight);
      return own.probe(context).finally(() => all.inFlight--);
    };
    const shared = { ...options, timeout: options.timeout * UNIT, enabled, refresh, stop, limiter, scheduler };
    const given = { ...shared, retry: { ...RETRY, count: retries } };
    const source = isJob ? everyTwoSeconds(probe, given) : pollEvents(probe, { ...given, every: every * UNIT });

    const poller = { own, enabled, isOver: false, inFlightAtEnd: 0, inputs: undefined };
    const end = () => Object.assign(poller, { isOver: true });
    const complete = () => Object.assign(end(), { inFlightAtEnd: own.inFlight });
    const subscription = source.subscribe({ next() {}, error: end, complete });
    poller.inputs = {
      refresh: () => refresh.next(0),
      enable: () => enabled.next(true),
      disable: () => enabled.next(false),
      stop: () => stop.next(0),
      leave: () => end() && subscription.unsubscribe(),
    };
    return poller;
  }

  const said = warnings();
  const scripts = fc.array(script, { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(scripts, fc.constantFrom(1, 2), moves, async (chosen, concurrency, steps) => {
      const [scheduler, limiter] = [new VirtualScheduler(), createLimiter({ concurrency })];
      const all = { inFlight: 0, most: 0 };
      const pollers = chosen.map((one) => startOne(one, scheduler, limiter, all));
      for (const [wait, pick, name] of steps) {
        await scheduler.advanceAsync(wait * UNIT);
        pollers[pick % pollers.length].inputs[name]();
      }

      const before = pollers.map(({ own }) => own.starts.length);
      await scheduler.advanceAsync(500 * UNIT);
      const isStuck = ({ own, enabled, isOver }, n) => !isOver && enabled.value && own.starts.length === before[n];
      expect(pollers.filter(isStuck)).toEqual([]);

      for (const { inputs } of pollers) inputs.stop();
      await scheduler.advanceAsync(100 * UNIT);
      expect(all.most).toBeLessThanOrEqual(concurrency);
      expect(pollers.filter(({ own, isOver, inFlightAtEnd }) => own.most > 1 || !isOver || inFlightAtEnd)).toEqual([]);
      expect([limiter.active, limiter.waiting, scheduler.pending, said]).toEqual([0, 0, 0, []]);
    }),
  );
});
