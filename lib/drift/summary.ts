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

/** How the figures of a column are written. */
export type Formats = Readonly<Record<'lateness' | 'drift' | 'count' | 'share', (value: number) => string>>;

/** Each time has the unit that suits it. */
const SHORT: Formats = { lateness: showTime, drift: showTime, count: showCount, share: showShare };

type Column = readonly [title: string, read: (report: DriftReport) => number, kind: keyof Formats, key?: string];

export const COLUMNS: readonly Column[] = [
  ['p50', ({ lateness }) => lateness.p50, 'lateness', 'p50'],
  ['p90', ({ lateness }) => lateness.p90, 'lateness', 'p90'],
  ['p99', ({ lateness }) => lateness.p99, 'lateness', 'p99'],
  ['p99.9', ({ lateness }) => lateness.p999, 'lateness', 'p999'],
  ['max', ({ lateness }) => lateness.max, 'lateness'],
  ['jitter', ({ jitter }) => jitter, 'lateness'],
  ['drift', ({ drift }) => drift, 'drift'],
  ['ticks', ({ ticks }) => ticks, 'count'],
  ['missed', ({ missed }) => missed, 'count'],
  ['early', ({ early }) => early, 'count'],
  ['CPU', ({ cpu }) => cpu, 'share'],
  ['loop', ({ eventLoopUtilization }) => eventLoopUtilization, 'share', 'loop'],
];

/** A heading, and a row of medians for each contender. */
export function tableOf(contenders: readonly Contender[], titles?: readonly string[], formats = SHORT): string[][] {
  const columns = COLUMNS.filter(([title]) => titles?.includes(title) ?? true);
  const row = ({ name, rounds }: Contender) => [
    name,
    ...columns.map(([, read, kind, key = '']) => {
      const median = medianBy(rounds, read);
      if (key === 'loop' && median.host.loopMeasured === false) return 'n/a';
      return median.tooFewSamples.includes(key) ? 'too few' : formats[kind](read(median));
    }),
  ];
  return [['', ...columns.map(([title]) => title)], ...contenders.filter(({ rounds }) => rounds.length > 0).map(row)];
}
