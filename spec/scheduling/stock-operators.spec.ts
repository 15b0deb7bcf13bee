import fc from 'fast-check';
import * as rx from 'rxjs';
import { describe, expect, it } from 'vitest';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { record } from '../support/record.js';

const OPERATORS = {
  delay: (ms, s) => rx.delay(ms, s),
  debounceTime: (ms, s) => rx.debounceTime(ms, s),
  auditTime: (ms, s) => rx.auditTime(ms, s),
  sampleTime: (ms, s) => rx.sampleTime(ms, s),
  throttleTime: (ms, s) => rx.throttleTime(ms, s, { leading: true, trailing: true }),
  bufferTime: (ms, s) => rx.bufferTime(ms, s),
  overlappingBuffers: (ms, s) => rx.bufferTime(ms, 7, s),
  windowTime: (ms, s) => rx.pipe(rx.windowTime(ms, s), rx.mergeMap(rx.count())),
  observeOn: (ms, s) => rx.observeOn(s, ms % 3),
  subscribeOn: (ms, s) => rx.subscribeOn(s, ms),
  timeInterval: (_, s) => rx.timeInterval(s),
  timeout: (ms, s) => rx.timeout({ each: ms, with: () => rx.of('timed out'), scheduler: s }),
  switchMap: (ms, s) => rx.switchMap(() => rx.timer(ms, 4, s).pipe(rx.take(2))),
  mergeWith: (ms, s) => rx.mergeWith(rx.interval(ms, s).pipe(rx.take(4)), rx.scheduled([1, 2], s)),
};

describe('stock RxJS operators', () => {
  it('give the same timeline on VirtualScheduler as on VirtualTimeScheduler', () => {
    const ms = fc.integer({ min: 1, max: 15 });
    const stages = fc.array(fc.tuple(fc.constantFrom(...Object.keys(OPERATORS)), ms), { maxLength: 5 });
    fc.assert(
      fc.property(fc.nat(15), ms, stages, (first, period, chosen) => {
        const timeline = (scheduler, run) => {
          const operators = chosen.map(([name, span]) => OPERATORS[name](span, scheduler));
          const log = record(rx.timer(first, period, scheduler).pipe(rx.take(10), ...operators), scheduler);
          run(scheduler);
          return { ...log, stop: undefined };
        };
        const ours = new VirtualScheduler();
        const expected = timeline(new rx.VirtualTimeScheduler(), (s) => s.flush());
        expect(timeline(ours, (s) => s.advance(10_000))).toEqual(expected);
        expect([expected.ended, ours.pending]).toEqual(['complete', 0]);
      }),
    );
  });

  it('keep interval on its grid when every wake-up is late', () => {
    const scheduler = new VirtualScheduler({ wakeLatency: 0.125 });
    const log = record(rx.interval(0.5, scheduler).pipe(rx.take(1000)), scheduler);
    scheduler.advance(1000);
    expect(log.times.at(-1)).toBe(500.125);
  });

  it('rejoin the grid after a stall, with no flood', () => {
    const scheduler = new VirtualScheduler();
    const log = record(rx.interval(10, scheduler), scheduler);
    scheduler.advance(12);
    scheduler.stall(33);
    scheduler.advance(15);
    expect(log.times).toEqual([10, 45, 50, 60]);
  });

  it('read a Date against now()', () => {
    const scheduler = new VirtualScheduler({ start: new Date('2030-01-01T00:00:00Z') });
    const log = record(rx.timer(new Date('2030-01-01T00:00:05Z'), scheduler), scheduler);
    scheduler.advance('1 min');
    expect(log.times).toEqual([Date.parse('2030-01-01T00:00:05Z')]);
  });
});
