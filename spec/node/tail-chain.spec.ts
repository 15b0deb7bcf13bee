// Which files came after mine?
import { once } from 'node:events';
import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import pinoRoll from 'pino-roll';
import { createStream } from 'rotating-file-stream';
import { describe, expect, it } from 'vitest';
import winston from 'winston';
import DailyRotateFile from 'winston-daily-rotate-file';
import { tailFile } from '../../lib/node/index.js';
import { createLog, numbered, text, withLog } from '../support/logs.js';
import { needsPosix } from '../support/posix.js';
import { block, eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';

/** The position after so many lines. What happens next is later on the file system's clock. */
async function positionAfter(log, count) {
  const tail = log.entries();
  await eventually(() => expect(tail.lines.length).toBeGreaterThanOrEqual(count));
  tail.stop();
  await sleep(15);
  return tail.positions[count - 1];
}

const expectLoss = (tail) => eventually(() => expect(tail.error?.code).toBe('ERR_POSITION_LOST'));

function compress(path) {
  const { atimeMs, mtimeMs } = fs.statSync(path);
  fs.writeFileSync(`${path}.gz`, gzipSync(fs.readFileSync(path)));
  fs.utimesSync(`${path}.gz`, atimeMs / 1000, mtimeMs / 1000);
  fs.rmSync(path);
}

/** Each starts the log's `n`th file. */
const SCHEMES = {
  shift: (log, n) => n > 0 && log.rename(),
  copyTruncate: (log, n) => n > 0 && log.copyTruncate(),
  'a date in front': ({ at, path }, n) => n > 0 && fs.renameSync(path, at(`20261224-0830-${10 + n}-app.log`)),
  'a date behind, gzipped'({ path }, n) {
    if (n === 0) return;
    fs.renameSync(path, `${path}-202612${10 + n}`);
    compress(`${path}-202612${10 + n}`);
  },
  'a link to an index': (log, n) => log.link(`app.${n + 1}.log`),
  'a link to a date and an index': (log, n) => log.link(n === 0 ? 'app-2026-12-24.log' : `app-2026-12-24.${n}.log`),
};

describe.concurrent('after four rotations', () => {
  for (const [name, begin] of Object.entries(SCHEMES)) {
    withLog(`by ${name}, a running tail and a resumed one give every line`, async (log) => {
      begin(log, 0);
      log.append(text(numbered(1, 10)));
      const running = log.follow();
      const from = await positionAfter(log, 3);
      for (let n = 1; n <= 4; n++) {
        begin(log, n);
        log.append(text(numbered(n * 10 + 1, n * 10 + 10)));
      }

      await running.has(...numbered(1, 50));
      await log.entries({ from }).has(...numbered(4, 50));
    });
  }
});

it('gives every line once and in order, or an error, whatever is written, rotated, deleted and resumed', async () => {
  needsPosix('links');
  const step = fc.constantFrom('write', 'write', 'rotate', 'rotate', 'delete oldest', 'stop', 'resume');
  const scenario = fc.record({
    scheme: fc.constantFrom(...Object.keys(SCHEMES)),
    steps: fc.array(step, { maxLength: 20, size: 'max' }),
  });

  async function play(log, { scheme, steps }) {
    const [written, read] = [[], []];
    const write = () => log.append(text(numbered(written.push(0), written.length)));
    const caughtUp = () =>
      eventually(() => expect(tail.error ?? read.length + tail.lines.length === written.length).toBeTruthy());
    let [files, from, hasDeleted] = [0, 'start', false];
    SCHEMES[scheme](log, files++);
    write();
    let tail = log.entries();

    const actions = {
      write,
      rotate: () => [SCHEMES[scheme](log, files++), write()],
      async stop() {
        if (!tail) return;
        await caughtUp();
        if (tail.error) return;
        tail.stop();
        read.push(...tail.lines);
        from = tail.positions.at(-1) ?? from;
        tail = undefined;
        await sleep(10);
      },
      resume: () => (tail ??= log.entries({ from })),
      'delete oldest'() {
        const paths = fs.readdirSync(log.at()).map((name) => log.at(name));
        const rotated = paths.filter((path) => path !== log.path && path !== fs.realpathSync(log.path));
        const firstLine = (path) =>
          path.endsWith('.gz') ? Number(path.match(/(\d\d)\.gz/)[1]) : Number.parseInt(fs.readFileSync(path), 10);
        // Numbers would start again at the gap, and a running tail may not have had its turn.
        if (tail || rotated.length === 0) return;
        fs.rmSync(rotated.sort((a, b) => firstLine(a) - firstLine(b))[0]);
        hasDeleted = true;
      },
    };
    for (const name of [...steps, 'resume']) await actions[name]();
    await caughtUp();

    const all = [...read, ...tail.lines];
    expect(all).toEqual(numbered(1, tail.error ? all.length : written.length));
    if (tail.error) expect([hasDeleted, tail.error.code]).toEqual([true, 'ERR_POSITION_LOST']);
  }

  const property = fc.asyncProperty(scenario, (drawn) => {
    const log = createLog();
    return play(log, drawn).finally(() => log.release());
  });
  await fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 4), endOnFailure: true });
});

describe.concurrent('a file that only begins alike', () => {
  withLog('is not taken for the one that was deleted', async (log) => {
    log.append('id,name\n1,a\n');
    const from = await positionAfter(log, 1);
    for (const row of ['2,b', '3,c', '4,d']) [log.rename(), log.append(`id,name\n${row}\n`)];
    fs.rmSync(`${log.path}.3`);
    await expectLoss(log.entries({ from }));
  });

  withLog("is not read if it is another table's", async (log) => {
    log.append('id,name\n');
    const from = await positionAfter(log, 1);
    fs.rmSync(log.path);
    fs.writeFileSync(log.at('app-cancelled.log'), 'id,name\n1,a\n');
    await expectLoss(log.entries({ from }));
  });

  withLog('is read whole between two others', async (log) => {
    const healthy = Array(300).fill('health: yes');
    log.append(text(healthy));
    const running = log.follow();
    const from = await positionAfter(log, 300);
    for (const lines of [healthy.with(149, 'health: BAD'), healthy, ['last']]) [log.rename(), log.append(text(lines))];

    const due = [...healthy.with(149, 'health: BAD'), ...healthy, 'last'];
    await log.entries({ from }).has(...due);
    await running.has(...healthy, ...due);
  });

  withLog('does not hide a truncation', async (log) => {
    log.append('starting\n');
    const from = await positionAfter(log, 1);
    log.append('old\n');
    log.copyTruncate();
    log.append('starting\nnew\n');
    await log.entries({ from }).has('old', 'starting', 'new');
  });
});

describe.concurrent('a chain', () => {
  withLog("leaves out another program's log with a like name", async (log) => {
    log.append('1\n');
    const from = await positionAfter(log, 1);
    const steps = [
      () => fs.appendFileSync(log.at('app-10.log'), 'theirs\n'),
      () => log.append('2\n'),
      () => [fs.renameSync(log.path, log.at('app-1.log')), log.append('3\n')],
      () => fs.appendFileSync(log.at('app-10.log'), 'theirs\n'),
    ];
    for (const step of steps) [step(), await sleep(15)];
    await log.entries({ from }).has('2', '3');
  });

  for (const [how, spoil] of Object.entries({
    gone: fs.rmSync,
    'packed otherwise': (path) => fs.renameSync(path, `${path}.xz`),
  })) {
    withLog(`says so where a file is ${how}, and goes on only with onLost`, async (log) => {
      log.append('1\n');
      const from = await positionAfter(log, 1);
      for (const line of ['2', '3', '4']) [log.rename(), await sleep(15), log.append(`${line}\n`)];
      spoil(`${log.path}.2`);

      await expectLoss(log.entries({ from }));
      const tail = log.entries({ from, onLost: ({ code }) => tail.lines.push(code) });
      await tail.has('ERR_POSITION_LOST', '3', '4');
    });
  }

  withLog('says so to a tailFile that is following, which goes on only with onLost', async (log) => {
    log.append('1\n');
    const strict = record(tailFile(log.path, { from: 'start' }));
    const lenient = record(tailFile(log.path, { from: 'start', onLost: ({ code }) => lenient.values.push(code) }));
    await eventually(() => expect([strict.values, lenient.values]).toEqual([['1'], ['1']]));

    for (const line of ['2', '3', '4']) [log.rename(), block(15), log.append(`${line}\n`)];
    fs.rmSync(`${log.path}.2`);
    await eventually(() => expect(lenient.values).toEqual(['1', 'ERR_POSITION_LOST', '3', '4']));
    await eventually(() => expect(strict.error?.code).toBe('ERR_POSITION_LOST'));
  });

  withLog('is read one file at a time, however long', async (log) => {
    log.append('0\n');
    const from = await positionAfter(log, 1);
    for (const line of numbered(1, 120)) [log.rename(), log.append(`${line}\n`)];

    const tail = log.entries({ from });
    await tail.has(...numbered(1, 120));
    expect(Math.max(...tail.positions.map(({ files }) => files.length))).toBeLessThan(10);
  });

  withLog('goes on from a position far into a gzipped file, and from one that was taken in it', async (log) => {
    log.append(text(numbered(1, 9000)));
    const from = await positionAfter(log, 4000);
    log.rename();
    compress(`${log.path}.1`);

    const tail = log.entries({ from });
    await tail.has(...numbered(4001, 9000));
    await log.entries({ from: tail.positions[2999] }).has(...numbered(7001, 9000));
  });
});

withLog('follows a log that was made at its full size', async ({ path, follow }) => {
  fs.writeFileSync(path, Buffer.alloc(65_536 * 2));
  const tail = follow();
  const fd = fs.openSync(path, 'r+');
  for (const line of ['one', 'two', 'three']) [await sleep(50), fs.writeSync(fd, `${line}\n`)];
  fs.closeSync(fd);
  await tail.has('one', 'two', 'three');
});

withLog('goes up from where a link leads, as the system does', async (log) => {
  fs.mkdirSync(log.at('releases/v1'), { recursive: true });
  log.link('releases/v1');
  fs.writeFileSync(log.at('x.log'), 'beside the link\n');
  fs.writeFileSync(log.at('releases/x.log'), 'beside its target\n');
  await log.follow({}, `${log.path}/../x.log`).has('beside its target');
});

/** Each gives the path to follow, and ways to write a line and to end. */
const LOGGERS = {
  async 'pino-roll'({ at }) {
    const stream = await pinoRoll({ file: at('app'), extension: '.log', size: '1k', symlink: true });
    return { path: at('current.log'), write: (line) => stream.write(`${line}\n`), end: () => stream.end() };
  },
  ...Object.fromEntries(
    [undefined, 'gzip'].map((compress) => [
      `rotating-file-stream, ${compress ?? 'plain'}`,
      ({ at, path }) => {
        const stream = createStream('app.log', { path: at(), size: '1K', ...(compress && { compress }) });
        const write = (line) => new Promise((resolve) => stream.write(`${line}\n`, resolve));
        return { path, write, end: () => once(stream.end(), 'finish') };
      },
    ]),
  ),
  ...Object.fromEntries(
    [false, true].map((zippedArchive) => [
      `winston, ${zippedArchive ? 'gzip' : 'plain'}`,
      ({ at }) => {
        const files = { dirname: at(), filename: 'app-%DATE%.log', maxSize: '1k', createSymlink: true, zippedArchive };
        const format = winston.format.printf(({ message }) => message);
        const logger = winston.createLogger({ format, transports: [new DailyRotateFile(files)] });
        return { path: at('current.log'), write: (line) => logger.info(line), end: () => logger.close() };
      },
    ]),
  ),
};

describe.concurrent('with a real logger', () => {
  for (const [name, open] of Object.entries(LOGGERS)) {
    it(`gives every line, running or stopped: ${name}`, async (test) => {
      needsPosix('links', test);
      const log = createLog(test);
      const { path, write, end } = await open(log);
      const writeAll = async (lines) => {
        for (const line of lines) await Promise.all([write(line), sleep(8)]);
      };

      await writeAll(numbered(1, 5));
      const [running, stopped] = [log.follow({}, path), log.entries({}, path)];
      await stopped.has(...numbered(1, 5));
      stopped.stop();
      await writeAll(numbered(6, 130));

      await running.has(...numbered(1, 130));
      await log.entries({ from: stopped.positions[2] }, path).has(...numbered(4, 130));
      expect(fs.readdirSync(log.at()).length).toBeGreaterThan(4);
      await end();
      await sleep(100);
      await log.release();
    });
  }
});
