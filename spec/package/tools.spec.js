import assert from 'node:assert/strict';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { printed, project, repository, run, script, tool, write } from './install.js';

describe('a worker written in TypeScript, in a context that is never closed,', () => {
  const RESULT = '[[0,1,2],"hello you",{"status":"completed","value":1}]';

  it('runs under tsx', () => {
    write('register-tsx.mjs', `import { register } from '${import.meta.resolve('tsx/esm/api')}'; register();`);
    assert.equal(
      printed(tool('tsx'), ['typed-main.mts', './typed-worker.mts', '--import', './register-tsx.mjs']),
      RESULT,
    );
  });

  it('runs after bundling with esbuild', async () => {
    const entryPoints = ['typed-main.mts', 'typed-worker.mts'];
    const output = { outdir: '../bundled', outExtension: { '.js': '.mjs' }, format: 'esm', platform: 'node' };
    await build({ absWorkingDir: project, entryPoints, bundle: true, minify: true, ...output });
    assert.equal(
      printed(process.execPath, ['typed-main.mjs', './typed-worker.mjs'], { cwd: join(project, '../bundled') }),
      RESULT,
    );
  });
});

describe('a browser bundle', () => {
  const bundle = (contents, external = []) =>
    build({
      stdin: { contents, resolveDir: project },
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
      metafile: true,
      external,
    });

  it('of ticks and poll is at most 14.2 kB gzipped, with neither luxon nor croner', async () => {
    const { outputFiles, metafile } = await bundle("export { ticks, poll } from 'tickwork'", ['rxjs']);
    const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
    assert.ok(size <= 14_200, `${size} bytes`);
    assert.doesNotMatch(Object.keys(Object.values(metafile.outputs)[0].inputs).join(), /luxon|croner/);
  });

  it("of everything portable needs none of Node's modules", async () => {
    const { warnings } = await bundle(
      ['', '/worker', '/testing'].map((entry) => `export * from 'tickwork${entry}';`).join(''),
    );
    assert.deepEqual(warnings, []);
  });
});

describe('a marble test', () => {
  const RUNNERS = {
    Vitest: ['vitest', 'test', (file) => [tool('vitest'), ['run', '--globals', file]], /1 failed \| 1 passed/],
    Mocha: ['mocha', 'it', (file) => [tool('mocha'), [file]], /1 passing[\s\S]*1 failing/],
    Jest: ['jest', 'test', (file) => [tool('jest'), ['--no-watchman', file]], /1 failed, 1 passed/],
    'node:test': [
      'node',
      "require('node:test')",
      (file) => [process.execPath, ['--test', '--test-reporter=spec', file]],
      /pass 1[\s\S]*fail 1/,
    ],
  };
  for (const [name, [folder, test, command, tally]] of Object.entries(RUNNERS)) {
    it(`shows both diagrams in ${name}`, () => {
      const file = write(`runners/${folder}/marbles.test.js`, `require('../../marble-cases.cjs')(${test});`);
      const { status, output } = run(...command(file));
      assert.equal(status, 1, output);
      assert.match(output, tally);
      assert.match(output, /^( +)expected {2}0--1-+ ?\(2\|\)\n\1actual {4}0-1-\(2\|\)\n\1 {12}↑$/m);
      assert.match(output, /marble-cases\.cjs:\d+/);
    });

    it(`has other libraries' timers on its clock in ${name}, whose own timeout still works`, async () => {
      // Not every runner loads those libraries' ES modules.
      const bundling = { bundle: true, format: 'cjs', nodePaths: [join(repository, 'node_modules')] };
      await build({
        absWorkingDir: project,
        entryPoints: ['library-cases.mjs'],
        outfile: 'library-cases.cjs',
        ...bundling,
      });

      const file = write(
        `runners/${folder}-globals/globals.test.js`,
        `require('../../globals-cases.cjs')(${test}, '${name}');`,
      );
      const { status, output } = run(...command(file));
      assert.equal(status, 1, output);
      assert.match(output, /1 failed . 4 passed|4 passing[\s\S]*1 failing|1 failed, 4 passed|pass 4[\s\S]*cancelled 1/);
      assert.match(output, /timed out|timeout of/i);
    });
  }
});

it('explore says what to install where there is no fast-check', () => {
  const source =
    "import { explore } from 'tickwork/testing'; await explore(() => {}).catch((it) => console.log(it.message));";
  assert.match(script(source), /npm install --save-dev fast-check/);
});
