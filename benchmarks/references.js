// What measures a grid of deadlines: the drift harness, and two programs that share no code with the library.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { measureDrift } from 'tickwork/drift';
import { latenessColumns } from './measure.js';

const exists = (command) => process.platform === 'linux' && !spawnSync(command, ['--help']).error;
export const hasCompiler = exists('cc');
export const hasCyclictest = exists('cyclictest');

export const missingReferences =
  [
    !hasCompiler && 'The C sleeper is skipped: it needs Linux and a compiler called cc.',
    !hasCyclictest && 'cyclictest is skipped: it is in the package rt-tests.',
  ]
    .filter(Boolean)
    .join(' ') || undefined;

/** A peer, given as `source`, gets the warm-up that `ticks` gets. */
export async function harness(options) {
  return columnsOf(await measureDrift({ sprint: true, ...options }));
}

export function columnsOf({ lateness, missed, early, drift, deadlines, cpu, eventLoopUtilization }) {
  return {
    'p50 µs': lateness.p50 * 1000,
    'p99 µs': lateness.p99 * 1000,
    'missed %': (missed / deadlines) * 100,
    early,
    'drift ms': drift,
    'CPU %': cpu * 100,
    loop: eventLoopUtilization,
  };
}

/** It skips nothing, so its `missed` is the deadlines that it was a whole period late for. */
export function sleeper(period, duration, realtime = false) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
  try {
    const program = join(folder, 'sleeper');
    execFileSync('cc', ['-O2', '-o', program, fileURLToPath(new URL('sleeper.c', import.meta.url))]);
    const [command, ...args] = [...(realtime ? ['chrt', '--fifo', '1'] : []), program, period, duration];
    const { cpu, lateness } = JSON.parse(execFileSync(command, args));
    const missed = lateness.filter((ms) => ms >= period).length;
    return { ...latenessColumns(lateness), 'missed %': (missed / lateness.length) * 100, 'CPU %': cpu * 100 };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** `--default-system` leaves power saving as the other cases have it. Its first second is the warm-up. */
export function cyclictest(period, duration, realtime = false) {
  // It has no flag for its timer slack, but inherits this process's.
  writeFileSync('/proc/self/timerslack_ns', '1');

  const warmUp = 1000 / period;
  const policy = realtime ? '--priority=1' : '--policy=other';
  const loops = `--loops=${warmUp + duration / period}`;
  const args = ['--default-system', '--verbose', `--interval=${period * 1000}`, loops, policy];
  const output = execFileSync('cyclictest', args, { encoding: 'utf8', stdio: 'pipe' });

  // A sample is printed as thread:count:microseconds.
  const lateness = [...output.matchAll(/^ *0: *\d+: *(\d+)$/gm)].slice(warmUp).map(([, µs]) => µs / 1000);
  if (lateness.length < duration / period / 2) throw new Error(`cyclictest gave only ${lateness.length} samples`);
  return latenessColumns(lateness);
}
