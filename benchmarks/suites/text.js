import { once } from 'node:events';
import { appendFileSync, createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { count, firstValueFrom, lastValueFrom, map, range, take } from 'rxjs';
import { lines } from 'tickwork';
import { tailEntries, tailFile } from 'tickwork/node';
import { expectCount, timed } from '../measure.js';

/** 10,000 lines of 100 bytes, of which `ending` takes two. */
const megabyte = (ending) =>
  Array.from(
    { length: 10_000 },
    (_, n) => `${`2030-01-01T00:00:00Z INFO request ${n} `.padEnd(97, 'x')}${ending}\n`,
  ).join('');

async function log(megabytes, read, ending = 'xx') {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
  const [file, bytes] = [join(folder, 'app.log'), Buffer.from(megabyte(ending))];
  try {
    for (let n = 0; n < megabytes; n++) appendFileSync(file, bytes);
    const ms = await timed(async () => expectCount(await read(file, megabytes * 10_000), megabytes * 10_000));
    return { ms, 'peak memory MB': process.resourceUsage().maxRSS / 1000 };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function readline(file) {
  let seen = 0;
  await once(
    createInterface({ input: createReadStream(file), crlfDelay: Infinity }).on('line', () => seen++),
    'close',
  );
  return seen;
}

const tail = (follow) => (file, total) => lastValueFrom(follow(file, { from: 'start' }).pipe(take(total), count()));

async function oneLine(megabytes) {
  const chunk = Buffer.alloc(1000, 'x');
  const source = range(0, megabytes * 1000).pipe(
    map(() => chunk),
    lines({ maxLength: Infinity }),
  );
  return {
    ms: await timed(async () => expectCount((await lastValueFrom(source)).lastIndexOf('x') + 1, megabytes * 1e6)),
  };
}

/** Every log of one folder is resumed at once, after the first of its two lines. */
async function resumeMany(total) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
  const files = Array.from({ length: total }, (_, n) => join(folder, `app-${n}.log`));
  const next = (file, from) => firstValueFrom(tailEntries(file, { from }));
  try {
    for (const file of files) appendFileSync(file, 'one\ntwo\n');
    const firsts = await Promise.all(files.map((file) => next(file, 'start')));

    const resumeAll = () => Promise.all(files.map((file, n) => next(file, firsts[n].position)));
    return {
      ms: await timed(async () => expectCount((await resumeAll()).filter(({ line }) => line === 'two').length, total)),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const cases = {
  '200 MB, readline': () => log(200, readline),
  '200 MB, tailFile': () => log(200, tail(tailFile)),
  '800 MB, tailFile': () => log(800, tail(tailFile)),
  'one line of 10 MB': () => oneLine(10),
  'one line of 100 MB': () => oneLine(100),
  '200 MB, tailEntries': () => log(200, tail(tailEntries)),
  '200 MB with accents, readline': () => log(200, readline, 'é'),
  '200 MB with accents, tailFile': () => log(200, tail(tailFile), 'é'),
  'resuming 250 logs': () => resumeMany(250),
  'resuming 2,500 logs': () => resumeMany(2500),
};

export function goals(results) {
  const [stock, ours, larger, short, long, , stockAccents, accents, few, many] = Object.values(results);
  return [
    ["speed ÷ readline's", stock.ms / ours.ms, '≥', 0.5],
    ['peak memory, 800 MB ÷ 200 MB', larger['peak memory MB'] / ours['peak memory MB'], '≤', 1.2],
    ['time, a line of 100 MB ÷ 10 MB', long.ms / short.ms, '≤', 15],
    ["with accents, time ÷ readline's", accents.ms / stockAccents.ms, '≤', 1],
    ['resuming 2,500 logs ÷ 250', many.ms / few.ms, '≤', 12],
  ];
}
