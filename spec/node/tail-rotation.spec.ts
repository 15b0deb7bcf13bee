import * as fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Dispatcher } from '../../lib/index.js';
import { tailEntries } from '../../lib/node/index.js';
import { createLog, numbered, text, withLog } from '../support/logs.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';
import { warnings } from '../support/warnings.js';

describe.concurrent('a late writer', () => {
  withLog('is followed after the new log has text, for as long as it writes', async ({ append, rename, follow }) => {
    append('1\n');
    const tail = follow();
    rename();
    append('2\n');
    await tail.has('1', '2');
    append('late\nhalf', '.1');
    await tail.has('1', '2', 'late');
    append('3\n');
    await tail.has('1', '2', 'late', '3');
    append(' a line\n', '.1');
    await tail.has('1', '2', 'late', '3', 'half a line');
  });

  withLog('is waited for past the grace while the new log is empty', async ({ append, rename, follow }) => {
    append('1\n');
    const tail = follow({ grace: 10 });
    rename();
    append('');
    await sleep(600);
    append('2\n', '.1');
    await tail.has('1', '2');
  });

  withLog('is let go after the grace', async ({ path, append, rename, follow, openFiles }) => {
    append('1\n');
    const tail = follow({ grace: '50ms' });
    rename();
    append('2\n');
    await tail.has('1', '2');
    await eventually(() => expect(openFiles()).not.toContain(`${path}.1`));
    rename();
    append('3\n');
    await tail.has('1', '2', '3');
  });
});

describe.concurrent('a deleted log', () => {
  withLog('is read to its end and let go, and a later one is read whole', async (log) => {
    log.append('1\nno end');
    const tail = log.follow({ grace: 50 });
    fs.rmSync(log.path);
    await tail.has('1', 'no end');
    await eventually(() => expect(log.openFiles()).toEqual([]));
    log.append('1\n');
    await tail.has('1', 'no end', '1');
  });

  withLog('is let go when its successor stays empty', async ({ path, append, follow, openFiles }) => {
    append('1\n');
    const tail = follow({ grace: 50 });
    fs.rmSync(path);
    append('');
    await tail.has('1');
    await eventually(() => expect(openFiles().filter((file) => file !== path)).toEqual([]));
  });
});

describe.concurrent('a log that is replaced', () => {
  for (const [how, replace] of Object.entries({
    'by rename': (log, content) => log.replace(content),
    'after deletion': ({ path, append }, content) => [fs.rmSync(path), append(content)],
    'beside a backup': ({ path, append }, content) => [fs.renameSync(path, `${path}~`), append(content)],
    'in place': ({ path }, content) => fs.writeFileSync(path, content),
  })) {
    withLog(`${how} with a longer copy gives only the new lines`, async (log) => {
      log.append('1\n2\nha');
      const [whole, end] = [log.follow(), log.follow({ from: 'end' })];
      await whole.has('1', '2');
      replace(log, '1\n2\nhalf\n3\n');
      await whole.has('1', '2', 'half', '3');
      await end.has('half', '3');
    });
  }

  withLog('with a copy that is written slowly gives only the new lines', async ({ path, append, follow }) => {
    append(text(numbered(1, 90)));
    const tail = follow();
    await tail.has(...numbered(1, 90));
    fs.rmSync(path);
    append(text(numbered(1, 50)));
    await sleep(100);
    append(text(numbered(51, 91)));
    await tail.has(...numbered(1, 91));
  });

  withLog('with other text is read whole', async ({ append, replace, follow }) => {
    append('1\n2\n');
    const tail = follow();
    await tail.has('1', '2');
    replace('1\n3\n4\n');
    await tail.has('1', '2', '1', '3', '4');
  });

  withLog('through rotation is read whole, even if it starts the same', async ({ append, rename, follow }) => {
    append('header\n');
    const tail = follow();
    await tail.has('header');
    rename();
    append('header\nrow\n');
    await tail.has('header', 'header', 'row');
  });
});

describe.concurrent('a link', () => {
  for (const gap of [0, 60]) {
    withLog(`into another folder loses nothing when its target is rotated twice, ${gap} ms apart`, async (log) => {
      const target = log.at('pods', '0.log');
      fs.mkdirSync(log.at('pods'));
      fs.writeFileSync(target, '1\n');
      log.link(target);
      const tail = log.follow();
      await tail.has('1');
      for (const line of ['2\n', '3\n']) {
        log.rename(target);
        fs.writeFileSync(target, line);
        if (gap) await sleep(gap);
      }
      await tail.has('1', '2', '3');
    });
  }

  withLog('loses nothing when it is swapped twice between dated files', async ({ at, append, link, follow }) => {
    const write = (day) => [link(at(`2030-01-0${day}.log`)), append(`${day}\n`)];
    write(1);
    const tail = follow();
    await tail.has('1');
    for (const day of [2, 3, 4]) write(day);
    await tail.has('1', '2', '3', '4');
  });

  for (const grace of [0, 5000]) {
    withLog(`repeats nothing when it is swapped back, with a grace of ${grace}`, async ({ append, link, follow }) => {
      const tail = follow({ grace });
      const lines = [];
      for (const target of ['blue', 'green', 'blue', 'green']) {
        link(target);
        append(`${target} ${lines.length}\n`);
        lines.push(`${target} ${lines.length}`);
        await tail.has(...lines);
        await sleep(300);
      }
    });
  }
});

describe.concurrent('rotations that the tail does not see happen', () => {
  for (const how of ['rename', 'copyTruncate']) {
    for (const first of ['', '0\n']) {
      withLog(`lose nothing by ${how}, after ${JSON.stringify(first)}`, async (log) => {
        log.append('older\n', '.1');
        log.append(first);
        const tail = log.follow();
        await sleep(50);
        for (const line of numbered(1, 4)) [log.append(`${line}\n`), log[how]()];
        await tail.has(...(first ? ['0'] : []), ...numbered(1, 4));
      });
    }
  }

  withLog('lose nothing when there are more than can be open', async ({ append, rename, follow }) => {
    append('');
    const tail = follow();
    for (const line of numbered(1, 120)) [rename(), append(`${line}\n`)];
    await tail.has(...numbered(1, 120));
  });

  withLog('lose nothing by copyTruncate while the consumer is paused', async ({ append, copyTruncate, follow }) => {
    const scheduler = new Dispatcher();
    scheduler.pause();
    append(text(numbered(1, 5000)));
    const tail = follow({ scheduler });
    await sleep(50);
    copyTruncate();
    append('new\n');
    scheduler.resume();
    await tail.has(...numbered(1, 5000), 'new');
  });

  withLog('do not bring in backups, unpacked archives or other logs', async ({ at, path, append, rename, follow }) => {
    append('1\n');
    const tail = follow();
    await tail.has('1');
    fs.copyFileSync(path, `${path}.20300101`);
    append('unpacked\n', '.9');
    fs.utimesSync(`${path}.9`, 1000, 1000);
    for (const name of ['app-2.log', 'app-error.log', 'app.log.3.gz']) fs.writeFileSync(at(name), 'other\n');
    rename();
    append('2\n');
    await tail.has('1', '2');
  });
});

describe.concurrent('encodings', () => {
  withLog('reads Windows-1252 unasked', async ({ append, follow }) => {
    append(Buffer.from('caf\xe9 \x805\r\n', 'latin1'));
    await follow().has('café €5');
  });

  for (const order of ['LE', 'BE']) {
    const encode = (it) => (order === 'LE' ? Buffer.from(it, 'utf16le') : Buffer.from(it, 'utf16le').swap16());
    for (const [how, start] of [
      ['a truncation', 0],
      ['a hole', 70_000],
    ]) {
      withLog(`stays with UTF-16${order} after ${how}, with no new mark`, async ({ path, append, follow }) => {
        append(encode('\ufeffold\n'));
        const tail = follow();
        await tail.has('old');
        const fd = fs.openSync(path, 'w');
        fs.writeSync(fd, encode(start ? 'a語\n' : '語\n'), 0, undefined, start);
        fs.closeSync(fd);
        await tail.has('old', start ? 'a語' : '語');
      });
    }
  }
});

describe.concurrent('long lines', () => {
  for (const [longLines, lines] of [
    ['skip', ['a', 'b']],
    ['truncate', ['a', 'xxx', 'b']],
  ]) {
    withLog(`${longLines}, and are counted`, async ({ append, follow }) => {
      const drops = [];
      append(`a\n${'x'.repeat(200_000)}\nb\n`);
      await follow({ maxLength: 3, longLines, onDrop: (count) => drops.push(count) }).has(...lines);
      expect(drops).toEqual([1]);
    });
  }
});

describe('a path that looks like a glob', () => {
  for (const name of ['*.log', 'app-?.log', 'worker[1].log', '{a,b}.log', '[id]/app.log']) {
    it(`such as ${name} is taken as written, with one warning`, async () => {
      if (/[*?]/.test(name)) needsPosix('file names');
      const log = createLog();
      const { at, follow } = log;
      onTestFinished(() => log.release());
      const said = warnings();
      const tails = [follow({}, at(name)), follow({}, at(name)), follow({}, pathToFileURL(at(name)))];
      fs.mkdirSync(at(name, '..'), { recursive: true });
      fs.writeFileSync(at(name), 'real\n');

      for (const tail of tails) await tail.has('real');
      tailEntries(at(name));
      expect(said).toEqual([expect.stringMatching(/looks like a glob, and is taken as written/)]);
    });
  }
});
