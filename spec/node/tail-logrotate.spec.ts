import { execFile, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { promisify } from 'node:util';
import { describe, expect } from 'vitest';
import { numbered, text, withLog } from '../support/logs.js';
import { eventually } from '../support/real-time.js';

const env = { PATH: `${process.env.PATH}:/usr/sbin` };
const isMissing = spawnSync('logrotate', ['--version'], { env }).error !== undefined;

function logrotate({ at, path }, directives) {
  fs.writeFileSync(at('conf'), `${path} {\n${['rotate 9', ...directives].join('\n')}\n}\n`, { mode: 0o644 });
  return promisify(execFile)('logrotate', ['--force', '--state', at('state'), at('conf')], { env });
}

describe.skipIf(isMissing && process.env.CI === undefined).concurrent('with logrotate', () => {
  for (const directives of [['create'], ['nocreate'], ['create', 'compress'], ['create', 'extension .log']]) {
    withLog(`follows a busy writer that reopens after ${directives.join(', ')}`, async (log) => {
      let fd = fs.openSync(log.path, 'a');
      let count = 0;
      const write = () => fs.writeSync(fd, text(numbered(++count, count)));
      const tail = log.follow();
      const writer = setInterval(write, 1);
      try {
        for (let round = 0; round < 4; round++) {
          write();
          await logrotate(log, directives);
          fs.closeSync(fd);
          fd = fs.openSync(log.path, 'a');
          write();
          const sent = count;
          if (directives.includes('compress'))
            await eventually(() => expect(tail.lines.length).toBeGreaterThanOrEqual(sent));
        }
      } finally {
        clearInterval(writer);
        fs.closeSync(fd);
      }
      await tail.has(...numbered(1, count));
    });
  }

  for (const directives of [['create'], ['copytruncate'], ['copytruncate', 'extension .log']]) {
    withLog(`loses nothing to ${directives.join(', ')}, running or stopped`, async (log) => {
      log.append(text(numbered(1, 1)));
      const [running, stopped] = [log.follow(), log.entries()];
      await stopped.has(...numbered(1, 1));
      stopped.stop();
      for (const first of [2, 2002, 4002]) {
        log.append(text(numbered(first, first + 1999)));
        await logrotate(log, directives);
      }
      await running.has(...numbered(1, 6001));
      await log.entries({ from: stopped.positions[0] }).has(...numbered(2, 6001));
    });
  }

  for (const directives of [['compress'], ['compress', 'delaycompress'], ['compress', 'copytruncate']]) {
    withLog(`reads through ${directives.join(', ')}, running or stopped`, async (log) => {
      log.append(text(numbered(1, 10)));
      const [running, stopped] = [log.follow(), log.entries()];
      await stopped.has(...numbered(1, 10));
      stopped.stop();
      for (const first of [11, 21, 31, 41]) {
        await logrotate(log, ['create', ...directives]);
        log.append(text(numbered(first, first + 9)));
      }
      await running.has(...numbered(1, 50));
      await log.entries({ from: stopped.positions[2] }).has(...numbered(4, 50));
    });
  }
});
