// Usage: npm run mutate -- [--sample N] [--seed N]
// Breaks the core in one small way at a time, in a copy of the project, and lists the breaks that no spec notices.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';

/** Each folder, and the specs that are asked about it. Those that load `dist` see no break, so the score errs low. */
const FOLDERS = {
  'lib/scheduling': ['spec/scheduling', 'spec/timers'],
  'lib/timers': ['spec/timers'],
  'lib/control': ['spec/polling', 'spec/operations'],
  'lib/polling/core': ['spec/polling'],
};

const SWAPS = [
  [' === ', ' !== '],
  [' !== ', ' === '],
  [' < ', ' >= '],
  [' <= ', ' > '],
  [' > ', ' <= '],
  [' >= ', ' < '],
  [' && ', ' || '],
  [' || ', ' && '],
  [' + ', ' - '],
  [' - ', ' + '],
  ['Math.min(', 'Math.max('],
  ['Math.max(', 'Math.min('],
  [' = true;', ' = false;'],
  [' = false;', ' = true;'],
];

/** A break that makes the specs hang for this many ms counts as noticed. */
const PATIENCE = 90_000;

function mutantsOf(file, specs) {
  const lines = readFileSync(file, 'utf8').split('\n');

  return lines.flatMap((line, index) => {
    const isComment = /^\s*(\/\/|\/?\*)/.test(line);
    const swaps = isComment ? [] : SWAPS.filter(([from]) => line.includes(from));
    return swaps.map(([from, to]) => ({
      file,
      specs,
      label: `${file}:${index + 1} ${from.trim()} becomes ${to.trim()}`,
      source: lines.with(index, line.replace(from, to)).join('\n'),
    }));
  });
}

const { values: flags } = parseArgs({
  options: { sample: { type: 'string', default: 'Infinity' }, seed: { type: 'string', default: '1' } },
});
const rank = ({ label }) => createHash('sha256').update(`${flags.seed} ${label}`).digest('hex');
const all = Object.entries(FOLDERS).flatMap(([folder, specs]) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => mutantsOf(join(folder, name), specs)),
);
const chosen = all.sort((a, b) => rank(a).localeCompare(rank(b))).slice(0, Number(flags.sample));

const copy = mkdtempSync(join(tmpdir(), 'tickwork-mutants-'));
const isWanted = (path) => !path.startsWith(join('spec', 'runtimes'));
for (const name of ['lib', 'spec', 'dist', 'package.json', 'tsconfig.json', 'vitest.config.js']) {
  cpSync(name, join(copy, name), { recursive: true, filter: isWanted });
}
symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));

function pass(specs) {
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--project', 'node', '--bail', '1', ...specs];
  return spawnSync(process.execPath, args, { cwd: copy, stdio: 'ignore', timeout: PATIENCE }).status === 0;
}

try {
  if (!pass(Object.values(FOLDERS).flat())) throw new Error('The specs fail with nothing broken');

  let noticed = 0;
  for (const { file, specs, label, source } of chosen) {
    writeFileSync(join(copy, file), source);
    const hasSurvived = pass(specs);
    cpSync(file, join(copy, file));

    if (!hasSurvived) noticed++;
    console.log(`${hasSurvived ? 'SURVIVED' : 'noticed '} ${label}`);
  }
  console.log(`${noticed} of ${chosen.length} breaks were noticed. There are ${all.length} to draw from.`);
} finally {
  rmSync(copy, { recursive: true });
}
