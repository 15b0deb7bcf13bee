import { describe, expect, it } from 'vitest';
import { isRunning, start } from '../support/child.js';
import { needsPosix } from '../support/posix.js';

const startJob = (...args) => start(process.execPath, ['examples/daily-job/main.js', ...args]);
const program = (source) => ['--', process.execPath, '-e', source];

describe('the daily-job example', () => {
  it('reports each step of the backup, and exits by itself', async () => {
    const run = startJob('--now');
    expect(await run.ended).toBe(0);
    expect(run.stdout).toMatch(/^started on request\n( {2}\d\/5 saved \w+\n){5}completed\n$/);
    expect(run.stdout.match(/\d(?=\/)/g).join('')).toBe('12345');
  });

  it('fails when the program does', async () => {
    const run = startJob('--now', ...program('console.error("disk full"); process.exitCode = 3'));
    expect(await run.ended).toBe(1);
    expect(run.stdout).toBe('started on request\nfailed: it ended with 3\n');
    expect(run.stderr).toBe('disk full\n');
  });

  it('runs on schedule in its zone, and on SIGTERM cancels the run and ends the program', async () => {
    needsPosix('signals');
    const endless = program('console.log("pid " + process.pid); setTimeout(() => {}, 120_000)');
    const run = startJob('--at', '* * * * * *', '--zone', 'Asia/Kolkata', ...endless);
    await run.prints(/pid \d+\n/);
    run.child.kill('SIGTERM');
    expect(await run.ended).toBe(0);
    expect(run.stdout).toMatch(/^waiting .*\nstarted for .*\+05:30\n {2}pid \d+\ncancelled\nstopped\n$/);
    expect(isRunning(Number(run.stdout.match(/pid (\d+)/)[1]))).toBe(false);
  });
});
