import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { BIN, start } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';
import { scratch } from '../support/scratch.js';

/** A target that only a broken timer would miss, since no test asserts speed. */
const EASY = ['--period', '5ms', '--duration', '250ms', '--warmup', '0', '--target', '5s'];

const begin = (...flags) => start(process.execPath, [BIN, 'drift', ...flags]);

async function drift(...flags) {
  const run = begin(...flags);
  const code = await run.ended;
  return { ...run, code };
}

function sourceFile(body, name = 'source.mjs') {
  const file = scratch()(name);
  const head = `import * as fs from 'node:fs'; import { ticks } from '${pathToFileURL('dist/node/index.js')}';`;
  writeFileSync(file, `${head}\nexport default (period) => { ${body} };`);
  return file;
}

it('prints plain text when piped, and exits with 0 for a target that is met', async () => {
  const { code, stdout, stderr } = await drift(...EASY);
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^precise, every 5 ms for 250 ms\nNode [\s\S]*lateness[\s\S]*too few[\s\S]*PASS: p99/);
  expect([stdout.includes('\x1b'), stdout.includes('█')]).toEqual([false, false]);
});

it.runIf(process.platform === 'linux')('shows progress and a histogram in a terminal', async () => {
  const command = [process.execPath, BIN, 'drift', ...EASY, '--duration', '1.5s'].join(' ');
  const run = start('script', ['-qc', command, '/dev/null']);
  await run.ended;
  expect(run.stdout).toMatch(/░ \d+ ticks, 0 late[\s\S]*< \d+ [µm]s +\d+ +█[\s\S]*PASS/);
});

it('exits with 1 for a target that is missed, and says what to try', async () => {
  const { code, stdout } = await drift(...EASY, '--target', '0', '--precision', 'coarse');
  expect([code, stdout]).toEqual([1, expect.stringMatching(/FAIL: [\s\S]*(woke it late|was busy)/)]);
});

it('prints JSON with the fields of version 1, from a worker too', async () => {
  const report = JSON.parse((await drift(...EASY, '--json', '--worker', '--load', 'cpu', '--percentile', '90')).stdout);
  expect(report).toMatchObject({ version: 1, worker: true, deadlines: 50, settings: { load: 'cpu', percentile: 90 } });
  expect(Object.keys(report).sort().join(' ')).toBe(
    'cause causes cpu curve deadlines drift early elapsed eventLoopUtilization histogram host interrupted jitter late ' +
      'lateness missed notes passed settings source subject ticks timeline tooFewSamples version worker worst',
  );
  expect(Object.keys(report.lateness)).toEqual(['p50', 'p90', 'p99', 'p999', 'max', 'judged']);
});

it("compares a user's source in fresh processes, and keeps its name as text in the page", async () => {
  const file = sourceFile('console.log(String(process.pid)); return ticks(period);', '<img src=x>.mjs');
  const page = scratch()('report.html');
  const { stdout, stderr } = await drift(
    ...EASY,
    '--compare',
    '--rounds',
    '2',
    '--source',
    file,
    '--json',
    '--html',
    page,
  );
  expect(JSON.parse(stdout).comparison.map(({ name, rounds }) => [name, rounds.length])).toEqual(
    ['setInterval', 'RxJS interval', 'coarse', 'precise', 'dedicated', file].map((name) => [name, 2]),
  );
  expect(new Set(stderr.trim().split('\n')).size).toBe(2);
  expect(readFileSync(page, 'utf8')).toContain('&#60;img src=x&#62;');
  expect(readFileSync(page, 'utf8')).not.toMatch(/<img|<script src|href="http/);
});

it.each([[[]], [['--worker']], [['--compare']]])('reports what it has on Ctrl-C, with %j', async (flags) => {
  needsPosix('signals');
  const begun = scratch()('begun');
  const file = sourceFile(
    `fs.writeFileSync(${JSON.stringify(begun)}, ''); setInterval(() => {}, 1000); return ticks(period);`,
  );
  const run = begin(...EASY, '--duration', '1h', '--json', '--source', file, ...flags);
  await eventually(() => expect(existsSync(begun)).toBe(true));
  await sleep(500);
  run.child.kill('SIGINT');
  await run.ended;
  expect(JSON.parse(run.stdout)).toMatchObject({ interrupted: true, source: 'ran' });
});

it.each([[[]], [['--compare']]])('gives no verdict on Ctrl-C in the warm-up, with %j', async (flags) => {
  needsPosix('signals');
  const begun = scratch()('begun');
  const file = sourceFile(`fs.writeFileSync(${JSON.stringify(begun)}, ''); return ticks(period);`);
  const run = begin(...EASY, '--warmup', '1h', '--source', file, ...flags);
  await eventually(() => expect(existsSync(begun)).toBe(true));
  run.child.kill('SIGINT');
  expect([await run.ended, run.stdout, run.stderr]).toEqual([2, '', expect.stringMatching(/before anything was/)]);
});

it.runIf(process.platform === 'linux')('interleaves the rounds of a comparison', async () => {
  const flags = [...EASY, '--duration', '10ms', '--compare', '--rounds', '2'];
  const run = start('script', ['-qc', [process.execPath, BIN, 'drift', ...flags].join(' '), '/dev/null']);
  await run.ended;
  const names = ['precise', 'dedicated', 'setInterval', 'RxJS interval', 'coarse'];
  expect(run.stdout.match(/round \d of 2: [\w ]+/g)).toEqual(
    [1, 2].flatMap((round) => names.map((name) => `round ${round} of 2: ${name}`)),
  );
});

it.each([
  [['--period', 'soon'], /--period must be .*"250us".*got "soon"/],
  [['--period', '1us'], /--period must be at least 10 µs/],
  [['--period', '1s', '--duration', '10ms'], /--duration must be at least one period; got "10ms"/],
  [['--percentile', 'most'], /--percentile must be a number above 0, up to 100; got "most"/],
  [['--precision', 'best'], /--precision must be one of "coarse", "precise", "dedicated"; got "best"/],
  [['--load', 'heavy'], /--load must be one of/],
  [['--compare', '--rounds', '0'], /--rounds must be a whole number from 1; got 0/],
  [['--source', 'missing.js'], /--source must be a module that can be loaded; got .*missing.js/],
  [['--source', 'vitest.config.js'], /default export is \(period\) => Observable/],
  [['--html', 'no/such/folder.html'], /--html must be a file that can be written/],
  [['--perod', '1ms'], /unknown option '--perod'[\s\S]*--period/],
])('refuses %j with exit code 2 and no stack trace', async (flags, message) => {
  const { code, stdout, stderr } = await drift(...flags);
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/\n\s+at /);
});

it.each([
  [['--\x1b[2J']],
  [['\x1b[2J']],
  [['--period', '\x1b[2J\x9b']],
  [['--source', '\x1b[2J.js']],
  [['--html', 'no/\x1b[2J/x.html']],
  [[`--\x1b[2J\nerror: ${'x'.repeat(50_000)}`]],
])('echoes control characters as text, on one short line (%#)', async (flags) => {
  const { code, stderr } = await drift(...flags);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^error: \P{Cc}{1,1100}\n$/u)]);
});

it('keeps control characters out of the JSON, without changing what it says', async () => {
  const file = sourceFile('return ticks(period);', '\x9b2J\u202e.mjs');
  const { stdout } = await drift(...EASY, '--json', '--source', file);
  expect([JSON.parse(stdout).subject, /[\x9b\u202e]/.test(stdout)]).toEqual([file, false]);
});

const THROWS_LATER = "setTimeout(() => { throw new Error('unplugged'); }, 20); return ticks(period);";

it.each([
  [THROWS_LATER, []],
  [THROWS_LATER, ['--worker']],
  [THROWS_LATER, ['--compare']],
  ["Promise.reject('unplugged'); return ticks(period);", []],
  ["throw new Error('unplugged');", []],
  ["return new (ticks(period).constructor)((to) => void setTimeout(() => to.error(new Error('unplugged')), 20));", []],
])('exits with 2 for a source that does %s, with %j', async (body, flags) => {
  const { code, stderr } = await drift(...EASY, '--target', '1ms', '--source', sourceFile(body), ...flags);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^error: .*unplugged/)]);
});
