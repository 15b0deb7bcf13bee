import * as fs from 'node:fs';
import { relative } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { fromFiles } from '../../lib/node/index.js';
import { startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';
import { record } from '../support/record.js';
import { scratch } from '../support/scratch.js';
import { fakeTimers, inodesOf, watchedInodes, watchReady, write } from '../support/watching.js';

const linux = process.platform === 'linux';

describe.each([{}, { polling: '20ms' }])('with %o', (options) => {
  it('reports a write right after ready', async () => {
    const at = scratch();
    write(at('a'));
    const events = [];
    const subscription = fromFiles(at(), options).subscribe(({ type }) => {
      events.push(type);
      if (type === 'ready') fs.appendFileSync(at('a'), 'more');
    });
    await eventually(() => expect(events).toEqual(['ready', 'change'])).finally(() => subscription.unsubscribe());
  });

  it('passes over links that lead through a file, nowhere or in a circle, until they lead somewhere', async () => {
    needsPosix('links');
    const at = scratch();
    write(at('d/plain'));
    const links = { through: 'plain/x', nowhere: '../later', self: 'self', up: '.' };
    for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, at('d', name));
    const { first, sees } = await watchReady(at, ['d'], { ...options, initial: true });
    expect(first.sort()).toEqual(['add d/plain', 'addDir d', 'addDir d/up', 'ready']);
    write(at('later'));
    await sees('add d/nowhere');
    fs.appendFileSync(at('later'), 'more');
    await sees('change d/nowhere');
    fs.rmSync(at('later'));
    await sees('unlink d/nowhere');
  });

  it('follows a link whose way changes, as in a Kubernetes volume', async () => {
    needsPosix('links');
    const at = scratch();
    for (const name of ['v1/a', 'v2/a', 'v2/b']) write(at(name));
    fs.mkdirSync(at('d'));
    fs.symlinkSync('v1', at('data'));
    fs.symlinkSync('../data/a', at('d/a'));
    fs.symlinkSync('../data', at('d/all'));
    const { sees } = await watchReady(at, ['d'], { ...options, ignored: /all.a$/ });
    fs.symlinkSync('v2', at('next'));
    fs.renameSync(at('next'), at('data'));
    await sees('change d/a', 'add d/all/b');
  });

  it('adds a folder before its entries and removes it after them, once, though roots overlap', async () => {
    const at = scratch();
    write(at('d/sub/a'));
    const { first, sees } = await watchReady(at, ['d/sub/a', 'd', 'd/sub'], { ...options, initial: true });
    expect(first).toEqual(['addDir d', 'addDir d/sub', 'add d/sub/a', 'ready']);
    fs.renameSync(at('d'), at('moved'));
    write(at('d'));
    await sees('unlink d/sub/a', 'unlinkDir d/sub', 'unlinkDir d', 'add d');
  });

  it.runIf(linux)('passes over what may not be read until it may, but fails for such a root', async () => {
    const run = startScript(`
      import * as fs from 'node:fs';
      import { tmpdir } from 'node:os';
      import { fromFiles } from 'tickwork/node';
      if (process.getuid() === 0) process.setuid(65534);
      process.chdir(fs.mkdtempSync(tmpdir() + '/tickwork-'));
      for (const name of ['shut', 'listed']) fs.mkdirSync(name);
      for (const name of ['open', 'secret', 'shut/a', 'listed/b']) fs.writeFileSync(name, '');
      fs.symlinkSync('shut/a', 'link');
      for (const [name, mode] of [['secret', 0], ['shut', 0], ['listed', 0o400]]) fs.chmodSync(name, mode);
      const seen = [await new Promise((error) => fromFiles('shut').subscribe({ error })).then(({ code }) => code)];
      const watching = fromFiles('.', { ...${JSON.stringify(options)}, initial: true }).subscribe(({ type, path }) => {
        seen.push(path ?? type);
        if (type === 'ready') for (const name of ['shut', 'listed']) fs.chmodSync(name, 0o700);
        if (seen.length < 10) return;
        watching.unsubscribe();
        fs.rmSync(process.cwd(), { recursive: true });
        console.log(seen.splice(0, 7).sort().join(), seen.sort().join());
      });`);
    expect([await run.ended, run.stderr]).toEqual([0, '']);
    expect(run.stdout).toBe('.,EACCES,listed,open,ready,secret,shut link,listed/b,shut/a\n');
  });
});

it('spells each path as the first root that holds it was given', async () => {
  const at = scratch();
  write(at('d/a'));
  const given = relative('.', at('d'));
  const log = record(fromFiles([`${given}/`, at('d/a')], { initial: true }));
  await eventually(() => expect(log.values.map(({ path }) => path)).toEqual([`${given}/`, `${given}/a`, undefined]));
});

it('finds a change that sends no notice: a write through a hard link', async () => {
  const at = scratch();
  write(at('d/a'));
  fs.linkSync(at('d/a'), at('outside'));
  fakeTimers();
  const { sees } = await watchReady(at, ['d']);
  fs.appendFileSync(at('outside'), 'more');
  vi.advanceTimersByTime(5000);
  await sees('change d/a');
});

it.runIf(linux)('leaves no watch when its queue overflows in the middle of a scan', async () => {
  const at = scratch();
  for (const name of 'abcdef') write(at(name));
  const roots = [...'abcdef'].map((name) => at(name));
  const log = record(fromFiles(roots, { initial: true, capacity: 1 }));
  await eventually(() => expect(log.error ?? log.values.at(6)).toBeDefined());
  log.stop();
  await sleep(20);
  expect(watchedInodes()).toEqual([]);
});

it.runIf(linux)('tells a story that ends in the real tree, and watches just its folders', async () => {
  const name = fc.array(fc.constantFrom('a', 'b'), { minLength: 1, maxLength: 3 }).map((parts) => parts.join('/'));
  const step = fc.tuple(fc.constantFrom('write', 'write', 'remove', 'renew', 'move', 'wait'), name, name);
  const story = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 60 }), async (steps) => {
    const at = scratch();
    const told = new Map();
    const log = record(fromFiles(at(), { initial: true }));
    await eventually(() => expect(log.values).toHaveLength(2));
    for (const [action, one, other] of steps) {
      if (action === 'wait') await sleep(8);
      try {
        if (action === 'write') write(at(one));
        if (action === 'move') fs.renameSync(at(one), at(other));
        if (action === 'remove' || action === 'renew') fs.rmSync(at(one), { recursive: true });
        if (action === 'renew') fs.mkdirSync(at(one));
      } catch {
        // The step does not fit the tree as it is.
      }
    }
    const paths = [at(), ...fs.readdirSync(at(), { recursive: true }).map((one) => at(one))];
    const folders = paths.filter((path) => fs.statSync(path).isDirectory());
    await eventually(() => {
      told.clear();
      for (const { type, path } of log.values.filter(({ path }) => path)) {
        const kind = type.endsWith('Dir') ? 'folder' : 'file';
        expect(told.get(path)).toBe(type.startsWith('add') ? undefined : kind);
        if (path !== at()) expect(told.get(path.slice(0, -2))).toBe('folder');
        if (type.startsWith('unlink')) told.delete(path);
        else told.set(path, kind);
      }
      expect(told).toEqual(new Map(paths.map((path) => [path, folders.includes(path) ? 'folder' : 'file'])));
      expect(watchedInodes()).toEqual(inodesOf(folders));
    });
    log.stop();
  });
  await fc.assert(story, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 15), endOnFailure: true });
});
