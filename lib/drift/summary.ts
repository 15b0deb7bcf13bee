import type { WakerName } from '../scheduling/alarms/alarm.js';
import { medianBy, showCount, showShare, showTime } from './figures.js';
import type { DriftReport } from './report.js';

/** One of the things that `--compare` measures, and its report from each round. */
export interface Contender {
  readonly name: string;
  readonly rounds: DriftReport[];
}

/** What the command prints. With `comparison`, the report is the subject's median round. */
export interface CommandReport extends DriftReport {
  readonly subject: string;
  readonly worker: boolean;
  readonly comparison?: Contender[];
}

export function headline({ subject, settings, worker, comparison, elapsed }: CommandReport): string {
  const rounds = Math.max(0, ...(comparison ?? []).map((contender) => contender.rounds.length));
  return [
    `${subject}, every ${showTime(settings.period)} for ${showTime(Math.min(elapsed, settings.duration))}`,
    rounds > 1 && `median of ${rounds} rounds`,
    worker && 'on a worker',
    settings.realtime && 'at real-time priority',
    settings.load !== 'none' && `under ${settings.load} load`,
  ]
    .filter(Boolean)
    .join(', ');
}

const WAKERS: Readonly<Record<WakerName, string>> = {
  timerfd: 'the kernel timer (timerfd)',
  'waitable-timer': 'the kernel timer (a waitable timer)',
  'helper-thread': 'a helper thread',
  'wait-async': 'an asynchronous wait',
  sleep: 'its own sleep',
  'host-timer': "the host's timer",
};

export function hostLine({ host }: DriftReport): string {
  const waker = host.waker ? `, woken by ${WAKERS[host.waker]}` : '';
  const slice = host.shortSlice ? ', with a short slice' : '';
  return `${host.runtime ?? `Node ${host.node}`}, ${host.os}, ${host.cores} × ${host.processor}${waker}${slice}`;
}

export function verdictLine({ passed, lateness, settings }: DriftReport): string {
  const figure = `p${settings.percentile} lateness is ${showTime(lateness.judged)}`;
  return `${passed ? 'PASS' : 'FAIL'}: ${figure}, and the target is ${showTime(settings.target)}.`;
}

type Column = readonly [
  title: string,
  read: (report: DriftReport) => number,
  show: (value: number) => string,
  key?: string,
];

const COLUMNS: readonly Column[] = [
  ['p50', ({ lateness }) => lateness.p50, showTime, 'p50'],
  ['p90', ({ lateness }) => lateness.p90, showTime, 'p90'],
  ['p99', ({ lateness }) => lateness.p99, showTime, 'p99'],
  ['p99.9', ({ lateness }) => lateness.p999, showTime, 'p999'],
  ['max', ({ lateness }) => lateness.max, showTime],
  ['jitter', ({ jitter }) => jitter, showTime],
  ['drift', ({ drift }) => drift, showTime],
  ['ticks', ({ ticks }) => ticks, showCount],
  ['missed', ({ missed }) => missed, showCount],
  ['early', ({ early }) => early, showCount],
  ['CPU', ({ cpu }) => cpu, showShare],
  ['loop', ({ eventLoopUtilization }) => eventLoopUtilization, showShare, 'loop'],
];

/** A heading, and a row of medians for each contender. */
export function tableOf(contenders: readonly Contender[], titles?: readonly string[]): string[][] {
  const columns = COLUMNS.filter(([title]) => titles?.includes(title) ?? true);
  const row = ({ name, rounds }: Contender) => [
    name,
    ...columns.map(([, read, show, key = '']) => {
      const median = medianBy(rounds, read);
      if (key === 'loop' && median.host.loopMeasured === false) return 'n/a';
      return median.tooFewSamples.includes(key) ? 'too few' : show(read(median));
    }),
  ];
  return [['', ...columns.map(([title]) => title)], ...contenders.filter(({ rounds }) => rounds.length > 0).map(row)];
}
