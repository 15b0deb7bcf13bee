import { accessSync, constants, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { aNumber, mustBe } from '../checks/arguments.js';
import { medianBy, showCount } from '../drift/figures.js';
import { type DriftOptions, readDriftOptions } from '../drift/measure-drift.js';
import { htmlReport } from '../drift/page/html-report.js';
import type { CommandReport } from '../drift/summary.js';
import { printable, textReport } from '../drift/text-report.js';
import { checkRealtime } from '../scheduling/alarms/realtime-alarm.js';
import { compare } from './compare.js';
import { EXIT } from './exit.js';
import { measure } from './measure.js';
import { loadSource, type Measurement } from './measurement.js';

type TextFlag =
  'period' | 'duration' | 'warmup' | 'target' | 'percentile' | 'precision' | 'load' | 'source' | 'rounds' | 'html';

export type Flags = Partial<Record<TextFlag, string> & Record<'realtime' | 'worker' | 'compare' | 'json', boolean>>;

/** Runs `tickwork drift`, and returns its exit code. Every flag is checked before anything is measured. */
export async function drift(flags: Flags): Promise<number> {
  const measurement = await readMeasurement(flags);
  const rounds = numeric(flags.rounds ?? '3');
  aNumber('a whole number from 1', (n) => Number.isInteger(n) && n >= 1)(rounds, '--rounds');
  if (flags.rounds && !flags.compare) throw new TypeError(mustBe('--rounds', 'used with --compare', rounds));
  if (flags.html !== undefined) checkWritable(flags.html);

  // `on`, not `once`: under `npm start` one Ctrl-C arrives twice.
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => interruption.abort());
  const measuring = flags.compare
    ? compared(measurement, rounds as number, interruption.signal)
    : measured(measurement, interruption.signal);
  const report = await measuring.finally(() => showProgress());
  if (!report || (report.interrupted && report.deadlines === 0)) {
    throw new Error('Interrupted before anything was measured');
  }

  const { stdout } = process;
  const style = { decorated: stdout.isTTY, coloured: stdout.isTTY && stdout.hasColors() };
  stdout.write(flags.json ? `${printable(JSON.stringify(report))}\n` : textReport(report, style));
  if (flags.html !== undefined) {
    const asset = (name: string) => readFileSync(createRequire(import.meta.url).resolve(`uplot/dist/${name}`), 'utf8');
    writeFileSync(
      flags.html,
      htmlReport(report, { script: asset('uPlot.iife.min.js'), style: asset('uPlot.min.css') }),
    );
  }
  const runs = report.comparison?.flatMap((contender) => contender.rounds) ?? [report];
  const failure = runs.find((run) => run.failure !== undefined)?.failure;
  if (failure !== undefined) throw new Error(`The source failed: ${failure}`);
  return report.passed ? EXIT.met : EXIT.missed;
}

async function readMeasurement(flags: Flags): Promise<Measurement> {
  const {
    period = '1ms',
    duration = flags.compare ? '2s' : '10s',
    warmup,
    target,
    precision,
    load,
    realtime,
    worker = false,
  } = flags;
  const file = flags.source === undefined ? undefined : resolve(flags.source);
  const source = file && (await loadSource(file));
  const percentile = numeric(flags.percentile ?? '99');
  const options = { period, duration, warmup, target, percentile, precision, load, realtime, source } as DriftOptions;
  const settings = readDriftOptions(options, (key) => `--${key}`);
  if (realtime) checkRealtime();
  return {
    name: flags.source ?? (settings.precision as string),
    settings,
    worker,
    ...(file ? { source: { file } } : {}),
  };
}

/** Text that is no number stays text, so that the message shows what was typed. */
function numeric(text: string): number | string {
  return text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text);
}

function checkWritable(file: string): void {
  try {
    const existing = statSync(resolve(file), { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a directory');
    accessSync(existing ? file : dirname(file), constants.W_OK);
  } catch (error) {
    throw new RangeError(mustBe('--html', 'a file that can be written', file, (error as Error).message));
  }
}

async function measured(measurement: Measurement, signal: AbortSignal): Promise<CommandReport> {
  showProgress('warming up', 0);
  const report = await measure(measurement, {
    signal,
    onProgress: process.stderr.isTTY
      ? ({ elapsed, duration, ticks, late }) =>
          showProgress(`${showCount(ticks)} ticks, ${showCount(late)} late`, elapsed / duration)
      : undefined,
  });
  return { ...report, subject: measurement.name, worker: measurement.worker };
}

async function compared(
  measurement: Measurement,
  rounds: number,
  signal: AbortSignal,
): Promise<CommandReport | undefined> {
  const comparison = await compare(measurement, rounds, signal, showProgress);
  const own = comparison.findLast(({ name }) => name === measurement.name)?.rounds ?? [];
  if (own.length === 0) return undefined;
  // Failed rounds rank last, so the median has passed only if most have.
  const median = medianBy(own, ({ passed, lateness }) => lateness.judged + (passed ? 0 : 1e9));
  const cut =
    signal.aborted && !median.interrupted ? { interrupted: true, notes: [...median.notes, 'Interrupted.'] } : {};
  return { ...median, ...cut, subject: measurement.name, worker: measurement.worker, comparison };
}

/** Rewrites one line of a terminal. With no label, clears it. */
function showProgress(label = '', share = 0): void {
  const { stderr } = process;
  const bar = `${'█'.repeat(Math.round(share * 20)).padEnd(20, '░')} ${printable(label)}`;
  if (stderr.isTTY) stderr.write(`\r\x1b[K${label && bar.slice(0, (stderr.columns || 80) - 1)}`);
}
