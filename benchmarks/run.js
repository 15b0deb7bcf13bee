// Usage: npm run bench -- [suite…] [--rounds N] [--chart FILE]
// Each case runs in a fresh process, the rounds are interleaved, and every figure is the median of its rounds.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release, type } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { mediansOf } from './rounds.js';

const USUAL = [
  'ticks',
  'loops',
  'loaded',
  'neighbours',
  'many-timers',
  'polling',
  'pipelines',
  'delivery',
  'workers',
  'text',
  'files',
  'virtual-time',
  'import',
  'browser',
  'cluster',
];
const ALL = [...USUAL, 'soak'];

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, chart: { type: 'string' } },
});
if (positionals.some((name) => !ALL.includes(name)) || !(flags.rounds >= 1)) {
  console.error(`The suites are ${ALL.join(', ')}, and --rounds is a number from 1.`);
  process.exit(2);
}

const show = (value) =>
  value === undefined
    ? ''
    : (Number.isInteger(value) ? value : Number(value.toPrecision(3))).toLocaleString('en-US', {
        maximumFractionDigits: 3,
        signDisplay: 'negative',
      });
const table = (head, rows) =>
  `\n${[head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n')}`;

function measure(suite, cases, rounds) {
  const runs = new Map(cases.map((name) => [name, []]));
  for (let round = 1; round <= rounds; round++) {
    for (const [name, results] of runs) {
      const line = `${suite}, round ${round} of ${rounds}: ${name}`;
      process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
      const args = ['--expose-gc', fileURLToPath(new URL('run-case.js', import.meta.url)), suite, name];
      results.push(JSON.parse(execFileSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] })));
    }
  }
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  return runs;
}

console.log(`Node ${process.versions.node}, ${type()} ${release()}, ${availableParallelism()} × ${cpus()[0]?.model}`);
for (const name of positionals.length > 0 ? positionals : USUAL) {
  const suite = await import(`./suites/${name}.js`);
  console.log(`\n## ${name}`);
  if (suite.note) console.log(`\n${suite.note}`);
  const rounds = measure(name, Object.keys(suite.cases), suite.rounds ?? Number(flags.rounds));
  const results = Object.fromEntries([...rounds].map(([key, runs]) => [key, mediansOf(`${name}, ${key}`, runs)]));
  const columns = [...new Set(Object.values(results).flatMap(Object.keys))];
  console.log(
    table(
      ['', ...columns],
      Object.entries(results).map(([key, row]) => [key, ...columns.map((it) => show(row[it]))]),
    ),
  );
  const goals = suite.goals(results, rounds).map(([goal, value, relation, bound]) => {
    const met = relation === '≤' ? value <= bound : value >= bound;
    return [goal, show(value), `${relation} ${show(bound)}`, met ? 'met' : '**missed**'];
  });
  console.log(table(['goal', 'measured', 'bound', ''], goals));
  if (flags.chart && suite.chart) writeFileSync(flags.chart, suite.chart(results));
}
