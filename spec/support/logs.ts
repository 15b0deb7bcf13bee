import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tailEntries, tailFile } from '../../lib/node/index.js';
import { needsPosix } from './posix.js';
import { eventually } from './real-time.js';

/** A log in a new folder, and ways to write, rotate and follow it. `release` ends the tails and removes the folder. */
export function createLog(test?) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'tickwork-')));
  const at = (...names) => join(folder, ...names);
  const path = at('app.log');
  const stops = [];

  function listen(source) {
    const tail = { lines: [], positions: [], error: undefined };
    const subscription = source.subscribe({
      next(value) {
        tail.lines.push(value.line ?? value);
        if (value.position) tail.positions.push(JSON.parse(JSON.stringify(value.position)));
      },
      error: (error) => Object.assign(tail, { error }),
    });
    const stop = () => subscription.unsubscribe();
    stops.push(stop);
    const has = (...lines) => eventually(() => expect(tail.error ?? tail.lines).toEqual(lines));
    return Object.assign(tail, { stop, has });
  }

  function shift(file) {
    let last = 0;
    while (fs.existsSync(`${file}.${last + 1}`)) last++;
    for (let n = last; n > 0; n--) fs.renameSync(`${file}.${n}`, `${file}.${n + 1}`);
  }

  return {
    at,
    path,
    append: (text, suffix = '') => fs.appendFileSync(path + suffix, text),
    rename(file = path) {
      shift(file);
      fs.renameSync(file, `${file}.1`);
    },
    copyTruncate(file = path) {
      shift(file);
      fs.copyFileSync(file, `${file}.1`);
      fs.truncateSync(file);
    },
    replace(text, file = path) {
      fs.writeFileSync(at('.new'), text);
      fs.renameSync(at('.new'), file);
    },
    link(target) {
      needsPosix('links', test);
      fs.symlinkSync(target, at('.link'));
      fs.renameSync(at('.link'), path);
    },
    follow: (options = {}, file = path) => listen(tailFile(file, { from: 'start', ...options })),
    entries: (options = {}, file = path) => listen(tailEntries(file, { from: 'start', ...options })),
    /** The files in the folder that this process has open. Empty where there is no `/proc`. */
    openFiles: () =>
      (fs.existsSync('/proc/self/fd') ? fs.readdirSync('/proc/self/fd') : [])
        .flatMap((fd) => {
          try {
            return fs.readlinkSync(`/proc/self/fd/${fd}`);
          } catch {
            return [];
          }
        })
        .filter((target) => target.startsWith(folder)),
    async release() {
      for (const stop of stops) stop();
      fs.rmSync(folder, { recursive: true, force: true });
      await eventually(() => expect(this.openFiles()).toEqual([]));
    },
  };
}

/** A concurrent test with a log of its own, which also fails if a descriptor is left open. */
export function withLog(name, test) {
  it.concurrent(name, async (context) => {
    const log = createLog(context);
    try {
      await test(log);
    } finally {
      await log.release();
    }
  });
}

/** The lines `from` to `to`, numbered, and long enough that a few dozen make a file that cannot be mistaken. */
export const numbered = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => `${from + n} `.padEnd(40, 'x'));

export const text = (lines) => lines.map((line) => `${line}\n`).join('');
