import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { fromFiles } from '../../lib/node/index.js';
import { needsPosix } from '../support/posix.js';
import { eventually, sleep } from '../support/real-time.js';

let folder = '';
const at = (...names) => join(folder, ...names);

beforeEach(() => {
  folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'tickwork-')));
  return () => fs.rmSync(folder, { recursive: true });
});

/** Each event as text, with the size that the file had then. */
async function watch(path, options = {}) {
  const seen = [];
  const sizes = [];
  const subscription = fromFiles(path, options).subscribe(({ type, path }) => {
    seen.push(path ? `${type} ${path.slice(at().length + 1)}` : type);
    if (type === 'add' || type === 'change') sizes.push(fs.statSync(path).size);
  });
  onTestFinished(() => subscription.unsubscribe());
  await eventually(() => expect(seen).toContain('ready'));
  return { seen, sizes, afterReady: () => seen.slice(seen.indexOf('ready') + 1) };
}

it('walks each of 22 packages once, by its own name, though all link to each other', async () => {
  needsPosix('links');
  const names = Array.from({ length: 22 }, (_, n) => `p${n}`);
  for (const name of names) {
    fs.mkdirSync(at(name, 'node_modules'), { recursive: true });
    fs.writeFileSync(at(name, 'index.js'), '');
    for (const other of names) if (other !== name) fs.symlinkSync(`../../${other}`, at(name, 'node_modules', other));
  }
  const { seen, afterReady } = await watch(at(), { initial: true });
  expect(seen.filter((event) => event.endsWith('index.js')).sort()).toEqual(
    names.map((name) => `add ${name}/index.js`).sort(),
  );

  fs.appendFileSync(at('p21/index.js'), 'more');
  await eventually(() => expect(afterReady()).toEqual(['change p21/index.js']));
});

it('enters a folder by a second link once the first has gone', async () => {
  needsPosix('links');
  for (const name of ['project', 'outside']) fs.mkdirSync(at(name));
  for (const name of ['a', 'b']) fs.symlinkSync('../outside', at('project', name));
  const { seen } = await watch(at('project'));

  fs.rmSync(at('project/a'));
  fs.writeFileSync(at('outside/x'), '');
  await eventually(() => expect(seen).toContain('add project/b/x'));
});

it('reports a link that leads up, and does not enter it', async () => {
  needsPosix('links');
  fs.mkdirSync(at('project'));
  fs.writeFileSync(at('outside.txt'), '');
  fs.symlinkSync('..', at('project/up'));
  expect((await watch(at('project'), { initial: true })).seen).toEqual([
    'addDir project',
    'addDir project/up',
    'ready',
  ]);
});

it('goes up from where a link leads, as the system does', async () => {
  needsPosix('links');
  fs.mkdirSync(at('releases/v1'), { recursive: true });
  fs.mkdirSync(at('releases/x'));
  fs.symlinkSync('releases/v1', at('link'));
  const { afterReady } = await watch(`${at('link')}/../x`);

  fs.writeFileSync(at('releases/x/new'), '');
  await eventually(() => expect(afterReady()).toEqual(['add link/../x/new']));
});

it('sees a rewrite that puts the size and the time back', async () => {
  const write = (text) => [fs.writeFileSync(at('x'), text), fs.utimesSync(at('x'), 1000, 1000)];
  write('one');
  await sleep(15);
  const { afterReady } = await watch(at('x'));

  write('two');
  await eventually(() => expect(afterReady()).toEqual(['change x']));
});

it('lets a file that is there at the start settle', async () => {
  const grow = () => fs.appendFileSync(at('x'), 'x'.repeat(1000));
  grow();
  const { sizes } = await watch(at('x'), { initial: true, settle: '2s' });
  for (let n = 0; n < 4; n++) [grow(), await sleep(20)];
  await eventually(() => expect(sizes).toEqual([5000]));
});

it('warns of a path that looks like a glob, and takes it as written', async () => {
  const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warning.mockRestore());
  const { afterReady } = await watch(at('{a,b}'));
  expect(warning.mock.calls).toEqual([[expect.stringContaining('Globs are not expanded'), 'TickworkWarning']]);

  fs.writeFileSync(at('{a,b}'), '');
  await eventually(() => expect(afterReady()).toEqual(['add {a,b}']));
});
