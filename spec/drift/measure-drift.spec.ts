import { asyncScheduler, concat, defer, interval, map, NEVER, take, throwError, timer } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { measureDrift } from '../../lib/drift/index.js';
import { coarseScheduler, ticks, useScheduler } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { block } from '../support/real-time.js';
import { raise } from '../support/record.js';

/** 1,000 deadlines at 1 ms in virtual time, of the source that `make` builds on the scheduler. */
async function measure(make, options = {}, clock = {}) {
  const scheduler = new VirtualScheduler(clock);
  const stream = make?.(scheduler);
  const result = measureDrift({ period: 1, duration: 1000, scheduler, source: stream && (() => stream), ...options });
  scheduler.advance(5000);
  expect(scheduler.pending).toBe(0);
  return result;
}

const stalling = (scheduler, at, length) => void scheduler.schedule(() => scheduler.stall(length), at);

describe('in virtual time', () => {
  it('passes a perfect source, in a report that is plain JSON', async () => {
    const report = await measure();
    expect(report).toMatchObject({
      version: 1,
      passed: true,
      notes: [],
      ticks: 1000,
      deadlines: 1000,
      missed: 0,
      early: 0,
    });
    expect([report.lateness.max, report.jitter, report.drift, report.elapsed]).toEqual([0, 0, 0, 1000]);
    expect(JSON.parse(JSON.stringify(report))).toEqual(report);
  });

  it('gives the percentiles and the jitter of a known latency', async () => {
    let wakes = 0;
    const { lateness, jitter, drift } = await measure(undefined, {}, { wakeLatency: () => (wakes++ % 4 ? 0.1 : 0.5) });
    expect([lateness.p50, lateness.p90, lateness.max, drift]).toEqual(
      [0.1, 0.5, 0.5, 0].map((ms) => expect.closeTo(ms, 3)),
    );
    expect(jitter).toBeCloseTo(0.4 / Math.SQRT2, 2);
  });

  it.each([
    ['skip', 499],
    ['burst', 0],
    ['delay', 499],
  ])('counts half as late for a stall of 500 under %s', async (missed, lost) => {
    const report = await measure((scheduler) => stalling(scheduler, 250.5, 500) ?? ticks(1, { missed, scheduler }));
    expect(report).toMatchObject({ passed: false, deadlines: 1000, late: 499, missed: lost, early: 0, source: 'ran' });
    expect(report.lateness.max).toBeCloseTo(499.5, 0);
    expect(report.drift).toBeCloseTo(missed === 'delay' ? 499.5 : 0, 3);
  });

  it.each([
    [10, true],
    [11, false],
  ])('with %i of 1,000 late, has passed: %s', async (late, passed) => {
    const report = await measure((scheduler) => stalling(scheduler, 100.5, late + 1));
    expect([report.late, report.passed]).toEqual([late, passed]);
  });

  it.each([
    [90, 1, false],
    [100, 1, true],
    [160, 2, false],
    [200, 2, true],
  ])('gives a figure that agrees with the verdict, for %i deadlines with %i late', async (duration, late, passed) => {
    const report = await measure((scheduler) => stalling(scheduler, 10.5, late + 1), { duration });
    expect([report.late, report.passed, report.lateness.judged <= 1]).toEqual([late, passed, passed]);
  });

  it('says so when only the last deadlines were late, for want of a tick', async () => {
    const report = await measure((scheduler) => concat(ticks(1, { scheduler }).pipe(take(960)), NEVER));
    expect(report).toMatchObject({ passed: false, source: 'ran', cause: null });
    expect(report.notes[1]).toMatch(/no tick before the run ended/);
  });

  it('shows a source that slips as drift, and says so', async () => {
    const report = await measure((scheduler) => interval(1.1, scheduler), { target: 0.5 });
    expect([report.passed, report.early, Math.round(report.drift)]).toEqual([false, 0, 91]);
    expect(report.notes.join()).toContain('behind');
  });

  it("does not take a source's word", async () => {
    const liar = (scheduler) => ticks(1, { first: 1.7, scheduler }).pipe(map((tick) => ({ ...tick, lateness: 0 })));
    expect((await measure(liar)).lateness.p50).toBeCloseTo(0.7, 2);
  });

  it.each([
    ['fires early', (scheduler) => timer(0.8, 1, scheduler), { early: 1000 }, /1,000 ticks came early/],
    [
      'completes',
      (scheduler) => ticks(1, { scheduler }).pipe(take(995)),
      { source: 'stopped', missed: 5 },
      /stopped after 995/,
    ],
    [
      'falls silent',
      (scheduler) => concat(ticks(1, { scheduler }).pipe(take(9)), NEVER),
      { source: 'stopped' },
      /after 9 ticks/,
    ],
    ['fails', () => throwError(() => new Error('no device')), { source: 'silent' }, /with the error: no device/],
    ['never fires', () => NEVER, { source: 'silent', missed: 1000, late: 1000 }, /never emitted/],
  ])('reports a source that %s, and ends on time', async (_, make, findings, note) => {
    const report = await measure(make);
    expect(report).toMatchObject({ passed: false, ...findings });
    expect(report.notes.join()).toMatch(note);
    expect(report.elapsed).toBeLessThan(1010);
  });

  it('says when there are too few samples', async () => {
    const report = await measure(undefined, { duration: 50 });
    expect(report.tooFewSamples).toEqual(['p99', 'p999', 'judged']);
    expect(report.notes).toEqual([expect.stringMatching(/Too few samples for p99.*a duration of 100 ms/)]);
  });

  it('reports progress, and what it has when it is interrupted', async () => {
    const [controller, steps] = [new AbortController(), []];
    const onProgress = ({ elapsed }) => steps.push(elapsed) === 2 && controller.abort();
    const report = await measure(undefined, { duration: 4000, signal: controller.signal, onProgress });
    expect([steps, report]).toMatchObject([[500, 1000], { passed: true, interrupted: true, ticks: 999, missed: 0 }]);
  });

  it('leaves the warm-up out, and keeps its charts small', async () => {
    const scheduler = new VirtualScheduler();
    stalling(scheduler, 10, 50);
    const result = measureDrift({ period: 0.01, duration: 1000, warmup: 100, scheduler });
    for (const span of [100, 1000]) await scheduler.advanceAsync(0).then(() => scheduler.advance(span));
    const { deadlines, late, timeline } = await result;
    expect([deadlines, late, timeline.length]).toEqual([100_000, 0, 200]);
  });

  it('holds no more memory after an hour than after a minute', async () => {
    const scheduler = new VirtualScheduler();
    const result = measureDrift({ period: 4, duration: '61 min', scheduler, onProgress: () => {} });
    const [minute, hour] = ['1 min', '59 min'].map((span) => {
      scheduler.advance(span);
      gc();
      const { heapUsed, external } = process.memoryUsage();
      return heapUsed + external;
    });
    scheduler.advance('1 min');
    // A number kept for each deadline would take 7 MB.
    expect([(await result).deadlines, hour - minute < 1e6]).toEqual([915_000, true]);
  });

  it('rejects with what onProgress throws', async () => {
    await expect(measure(undefined, { onProgress: () => raise('mine') })).rejects.toBe('mine');
  });
});

describe('on the real clock', () => {
  it.each([
    [{ precision: 'coarse' }, 'host-timer'],
    [{ precision: 'dedicated' }, process.platform === 'win32' ? expect.stringMatching(/timer|thread/) : 'sleep'],
    [{ scheduler: coarseScheduler }, 'host-timer'],
    [{ scheduler: asyncScheduler }, null],
    [{ source: (period) => ticks(period) }, null],
  ])('says how it woke (%#)', async (options, waker) => {
    const { host, settings } = await measureDrift({ period: 1, duration: 20, warmup: 0, ...options });
    expect([host.waker, settings.realtime]).toEqual([waker, false]);
  });

  it('names a cause and the next thing to try when it fails', async () => {
    const { passed, notes } = await measureDrift({ period: 1, duration: 200, warmup: 0, target: 0, percentile: 100 });
    expect(passed).toBe(false);
    expect(notes[1]).toMatch(/thread was busy.*--worker|woke it late.*(--realtime|--precision dedicated)/);
  });

  it.each(['coarse', 'precise', 'dedicated'])(
    'finds no early tick at %s, and accounts for every deadline',
    async (precision) => {
      const report = await measureDrift({ period: 1, duration: 300, warmup: 50, precision });
      expect(report).toMatchObject({ early: 0, deadlines: 300, settings: { precision } });
      expect(report.ticks + report.missed).toBe(300);
    },
  );

  it('measures the precision that it was asked for, whatever the default scheduler', async () => {
    const scheduler = new VirtualScheduler();
    const override = useScheduler(scheduler);
    onTestFinished(() => override.unsubscribe());
    const result = measureDrift({ period: 5, duration: 50, warmup: 0, target: '5s', precision: 'coarse' });
    scheduler.advance('1 min');
    expect(await result).toMatchObject({ source: 'ran', deadlines: 10, settings: { precision: 'coarse' } });
  });

  it("takes RxJS's scheduler for a real one as the default too", async () => {
    using _ = useScheduler(asyncScheduler);
    expect((await measureDrift({ period: 5, duration: 10 })).settings.warmup).toBe(1000);
  });

  it('claims no precision for a default scheduler that was replaced', async () => {
    const override = useScheduler(coarseScheduler);
    onTestFinished(() => override.unsubscribe());
    expect((await measureDrift({ period: 5, duration: 10, warmup: 0 })).settings.precision).toBe(null);
  });

  it.each([
    ['busy', () => defer(() => void setTimeout(block, 20, 900) ?? ticks(10))],
    ['host', () => timer(900, 10)],
  ])('can tell the cause: %s', async (cause, source) => {
    expect(await measureDrift({ period: 10, duration: 1000, warmup: 0, source })).toMatchObject({
      passed: false,
      cause,
    });
  });

  it.each(['cpu', 'threads', 'gc', 'io'])('runs under %s load', async (load) => {
    const report = await measureDrift({ period: 20, duration: 200, warmup: 0, precision: 'coarse', load });
    expect([report.deadlines, report.settings.load]).toEqual([10, load]);
    if (load === 'cpu') expect(report.eventLoopUtilization).toBeGreaterThan(0.02);
  });
});
