import * as fs from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fromFiles } from '../../lib/node/index.js';
import { start } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';
import { raise, record } from '../support/record.js';
import { scratch } from '../support/scratch.js';

async function watch(files, roots, options = {}) {
  const at = scratch();
  /** Writes by rename-over, so that each write is one step. */
  const save = (name, text = name) => {
    fs.mkdirSync(at(name, '..'), { recursive: true });
    fs.writeFileSync(at('draft'), text);
    fs.renameSync(at('draft'), at(name));
  };
  for (const name of files) save(name);
  const log = record(
    fromFiles(
      roots.map((root) => at(root)),
      typeof options === 'function' ? options(at) : options,
    ),
  );
  const seen = () => log.values.map(({ type, path }) => (path ? `${type} ${relative(at(), path)}` : type));
  await eventually(() => expect(seen()).toContain('ready'));
  const first = seen();
  log.values.length = 0;
  const sees = async (...events) => {
    await eventually(() => expect(seen().sort()).toEqual(events.sort()));
    log.values.length = 0;
  };
  const seesNoMore = () => sleep(400).then(() => expect([seen(), log.error]).toEqual([[], undefined]));
  return { at, save, first, sees, seesNoMore };
}

describe.each([{}, { polling: '20ms' }])('with %o', (options) => {
  it.each(['d/a', 'd'])('gives three changes for three saves by rename-over, watching %s', async (root) => {
    const { save, sees, seesNoMore } = await watch(['d/a'], [root], options);
    for (const text of ['1', '22', '333']) {
      save('d/a', text);
      await sees('change d/a');
    }
    await seesNoMore();
  });

  it('does not go deaf when a file is replaced by a folder', async () => {
    const { at, save, sees } = await watch(['d/a'], ['d'], options);
    fs.rmSync(at('d/a'));
    fs.mkdirSync(at('d/a'));
    await sees('unlink d/a', 'addDir d/a');
    save('d/a/b');
    await sees('add d/a/b');
  });

  it('sees a file and a folder being replaced by older ones of the same size', async () => {
    const { at, sees } = await watch(['old/a', 'old/sub/c', 'd/a', 'd/sub/b'], ['d'], options);
    fs.writeFileSync(at('old/a'), 'old');
    for (const name of ['old/a', 'old/sub']) fs.utimesSync(at(name), 1000, 1000);
    // A new folder is swept for two seconds, which would hide a deaf watch.
    await sleep(2500);
    fs.rmSync(at('d/sub'), { recursive: true });
    fs.renameSync(at('old/sub'), at('d/sub'));
    await sees('unlink d/sub/b', 'add d/sub/c');
    fs.renameSync(at('old/a'), at('d/a'));
    await sees('change d/a');
  });

  it('follows a path whose folders come, go and come back', async () => {
    const { at, save, sees } = await watch([], ['x/y/a'], options);
    for (const _ of [1, 2]) {
      save('x/y/a');
      await sees('add x/y/a');
      save('x/y/a', 'changed');
      await sees('change x/y/a');
      fs.rmSync(at('x'), { recursive: true });
      await sees('unlink x/y/a');
    }
  });
});

it('follows a tree, and its root going and coming back', async () => {
  const { at, save, first, sees } = await watch(['d/a'], ['d']);
  expect(first).toEqual(['ready']);
  save('d/sub/b~');
  await sees('addDir d/sub', 'add d/sub/b~');
  fs.rmSync(at('d'), { recursive: true });
  await sees('unlink d/a', 'unlink d/sub/b~', 'unlinkDir d/sub', 'unlinkDir d');
  save('d/c');
  await sees('addDir d', 'add d/c');
});

it.each(['d', 'd/sub'])('does not go deaf when %s is replaced in one go', async (folder) => {
  const { at, save, sees } = await watch(['d/sub/a'], ['d']);
  await sleep(20);
  fs.rmSync(at(folder), { recursive: true });
  save('d/sub/b');
  await sees('unlink d/sub/a', 'add d/sub/b');
  save('d/sub/c');
  await sees('add d/sub/c');
});

it('does not go deaf when a folder that two subscriptions watch is replaced', async () => {
  const { at, save, sees } = await watch(['d/a'], ['d']);
  await sleep(100);
  const other = record(fromFiles(at('d')));
  await eventually(() => expect(other.values).toEqual([{ type: 'ready' }]));
  fs.renameSync(at('d'), at('moved'));
  fs.mkdirSync(at('d'));
  await sees('unlink d/a');
  // A new folder is swept for two seconds, which would hide a deaf watch.
  await sleep(3000);
  save('d/b');
  await sees('add d/b');
  await eventually(() => expect(other.values.at(-1)).toEqual({ type: 'add', path: at('d/b') }));
});

it('goes on polling while another subscription polls faster, and after it', async () => {
  const { at, save, sees } = await watch(['d/a'], ['d'], { polling: '50ms' });
  const other = record(fromFiles(at('d'), { polling: '20ms' }));
  await eventually(() => expect(other.values).toEqual([{ type: 'ready' }]));
  for (const text of ['1', '22']) {
    await sleep(100);
    save('d/a', text);
    await sees('change d/a');
    other.stop();
  }
});

it('misses nothing that another process makes in new folders', async () => {
  needsPosix('shell');
  const at = scratch();
  const log = record(fromFiles(at()));
  await eventually(() => expect(log.values).toEqual([{ type: 'ready' }]));
  start('sh', ['-c', 'for i in $(seq 150); do mkdir -p $i/s; : > $i/a; sleep 0.00$((i % 4)); : > $i/s/b; done'], {
    cwd: at(),
  });
  await eventually(() => expect(log.values.filter(({ type }) => type === 'add')).toHaveLength(300));
});

it('reports the second of two quick writes', async () => {
  const { at, sees } = await watch(['a'], ['a']);
  for (const _ of [1, 2, 3]) {
    fs.appendFileSync(at('a'), 'more');
    await sees('change a');
  }
});

it('follows a link that is pointed elsewhere', async () => {
  needsPosix('links');
  const { at, sees } = await watch(['v1', 'v2'], ['current']);
  for (const [target, event] of [
    ['v1', 'add'],
    ['v2', 'change'],
  ]) {
    fs.symlinkSync(at(target), at('next'));
    fs.renameSync(at('next'), at('current'));
    await sees(`${event} current`);
  }
});

it('gives one event for a slow write, when all of it can be read', async () => {
  const at = scratch();
  const contents = [];
  const subscription = fromFiles(at(), { settle: 600 }).subscribe(({ type, path }) =>
    contents.push(path ? fs.readFileSync(path, 'utf8') : type),
  );
  await eventually(() => expect(contents).toEqual(['ready']));
  for (const chunk of '12345') await sleep(20).then(() => fs.appendFileSync(at('a'), chunk));
  await eventually(() => expect(contents).toHaveLength(2));
  await sleep(700);
  subscription.unsubscribe();
  expect(contents).toEqual(['ready', '12345']);
});

it('lists what is there on request, and leaves out what is ignored', async () => {
  const options = (at) => ({ initial: true, ignored: [at('d/skip'), /\.tmp$/g, (path) => path.endsWith('.bak')] });
  const { save, first, sees, seesNoMore } = await watch(['d/a', 'd/skip/b', 'd/c.tmp', 'e'], ['d', 'e'], options);
  expect([first.pop(), first.sort()]).toEqual(['ready', ['add d/a', 'add e', 'addDir d']]);
  for (const name of ['d/skip/c', 'd/x.tmp', 'd/y.bak', 'd/skipper']) save(name);
  await sees('add d/skipper');
  await seesNoMore();
});

it.each([[['a', 'b']], [['b']]])('says nothing of a path among %j that is itself ignored', async (roots) => {
  const { save, first, seesNoMore } = await watch(['a', 'b'], roots, { ignored: /b$/ });
  save('b', 'changed');
  expect(first).toEqual(['ready']);
  await seesNoMore();
});

it("errors with the system's code, or with what ignored throws", async () => {
  needsPosix('links');
  const at = scratch();
  fs.symlinkSync(at('loop'), at('loop'));
  const logs = [fromFiles(at('loop')), fromFiles(at(), { ignored: () => raise({ code: 'mine' }) })].map((it) =>
    record(it),
  );
  await eventually(() => expect(logs.map(({ error }) => error?.code)).toEqual(['ELOOP', 'mine']));
});
