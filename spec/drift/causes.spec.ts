import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { interval } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { advice } from '../../lib/drift/advice.js';
import { measureDrift } from '../../lib/drift/index.js';
import { countThrottlings } from '../../lib/drift/quota.js';
import { textReport } from '../../lib/drift/text-report.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { scratch } from '../support/scratch.js';

function measure(prepare) {
  const scheduler = new VirtualScheduler();
  const result = measureDrift({ period: 1, duration: 1000, scheduler, source: prepare(scheduler) });
  scheduler.advance(2000);
  return result;
}

it('keeps the ten latest ticks, and knows no cause in virtual time', async () => {
  const report = await measure((scheduler) => {
    for (let n = 1; n <= 12; n++) scheduler.schedule(() => scheduler.stall(n + 2), n * 50 + 0.5);
  });

  expect(report.worst.map(({ lateness }) => lateness)).toEqual([13.5, 12.5, 11.5, 10.5, 9.5, 8.5, 7.5, 6.5, 5.5, 4.5]);
  expect(report.worst[0]).toEqual({ time: 614.5, lateness: 13.5, cause: 'unknown' });
  expect(report.causes).toEqual({ gc: 0, blocked: 0, 'no-core': 0, 'wake-up': 0, unknown: report.late });
  expect(textReport({ ...report, subject: 'precise', worker: false }, {})).toContain(
    `${report.late} late: ${report.late} unknown. The worst, by 13.5 ms: unknown.`,
  );
});

it('has the distance from the grid climb for a source that slips, and not for ticks', async () => {
  const slipping = await measure((scheduler) => () => interval(1.1, scheduler));
  const steady = await measure((scheduler) => void scheduler.schedule(() => scheduler.stall(20), 500.5));

  const halfwayAndEnd = ({ timeline }) => [timeline[110], timeline[199]].map(({ behind }) => Math.round(behind));
  expect([halfwayAndEnd(slipping), halfwayAndEnd(steady)]).toEqual([
    [50, 91],
    [0, 0],
  ]);
});

describe('a CPU quota', () => {
  it.each([
    ['version 2', '0::/a/b\n', { 'a/b/cpu.stat': 3, 'a/cpu.stat': 4, 'c/cpu.stat': 100 }, 7],
    ['version 1, in a container', '4:memory:/x\n2:cpu,cpuacct:/docker/id\n', { 'cpu,cpuacct/cpu.stat': 5 }, 5],
    ['no control groups', '', {}, 0],
  ])('is read with %s', (_, groups, counters, count) => {
    const at = scratch();
    const put = (path, text) => {
      mkdirSync(dirname(at(path)), { recursive: true });
      writeFileSync(at(path), text);
    };
    put('proc/self/cgroup', groups);
    for (const [path, n] of Object.entries(counters)) put(`sys/fs/cgroup/${path}`, `nr_periods 9\nnr_throttled ${n}\n`);
    expect(countThrottlings(at())).toBe(count);
  });

  it('that has throttled is the advice', () => {
    const facts = { cause: 'host', late: 4, causes: { 'no-core': 3, gc: 1 }, drift: 0, settings: {} };
    expect(advice({ ...facts, host: { loopMeasured: true, throttled: true } })).toMatch(/^For 75.0% .*CPU quota/);
  });
});
