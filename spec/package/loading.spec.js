import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { install, printed, project, repository, run, scratch, script, tarball, tool, write } from './install.js';

const ENTRIES = [
  'tickwork',
  'tickwork/node',
  'tickwork/worker',
  'tickwork/testing',
  'tickwork/drift',
  'tickwork/cluster',
];

const hasAddon =
  process.env.TICKWORK_NATIVE !== '0' &&
  existsSync(join(repository, `dist/native/${process.platform}-${process.arch}.node`));
const WAKER = hasAddon ? 'the kernel timer' : 'a helper thread';

function worksIn(cwd) {
  const both = `
    const entries = ${JSON.stringify(ENTRIES)};
    Promise.all(entries.map((entry) => import(entry))).then((imported) => {
      console.log(entries.every((entry, i) => Object.entries(imported[i]).every(([k, v]) => require(entry)[k] === v)));
      require('tickwork').after(1).subscribe(({ index }) => console.log(index));
    });`;
  assert.equal(printed(process.execPath, ['-e', both], { cwd, env: {} }), 'true\n0');
  const flags = ['--duration=100ms', '--warmup=0', '--target=9s', '--html=report.html'];
  assert.match(
    printed('npx', ['--no', '--loglevel=error', '--', 'tickwork', 'drift', ...flags], { cwd }),
    new RegExp(`woken by ${WAKER}[^]*PASS`),
  );
}

const typeCheck = (name, files, options) => {
  const compilerOptions = { strict: true, noEmit: true, target: 'es2022', ...options };
  return printed(tool('tsc'), ['-p', write(`${name}.json`, JSON.stringify({ compilerOptions, files }))]);
};

describe('the package', () => {
  it('is one copy by import and by require, and has its command, when installed from the tarball', () =>
    worksIn(project));

  it('is the same when installed from a git URL', function () {
    this.timeout(600_000);
    const origin = join(scratch, 'origin');
    const parts = [
      'package.json',
      'package-lock.json',
      'tsconfig.json',
      'tsconfig.cjs.json',
      '.gitignore',
      'lib',
      'scripts',
    ];
    for (const part of parts) cpSync(join(repository, part), join(origin, part), { recursive: true });
    const git = (...args) =>
      execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd: origin });
    git('init', '-q');
    git('add', '.');
    git('commit', '-qm', 'Copy the source');
    install(join(scratch, 'from-git'), `git+${pathToFileURL(origin)}`, 'rxjs@7');
    worksIn(join(scratch, 'from-git'));
  });

  it("works in Jest's CommonJS mode, with its fake timers and without", () => {
    write(
      'jest/timers.test.js',
      `
      const { firstValueFrom } = require('rxjs');
      const { ticks } = require('tickwork');
      test('loads', () => ${JSON.stringify(ENTRIES)}.forEach((entry) => expect(require(entry)).toBeDefined()));
      test('ticks for real', async () => expect((await firstValueFrom(ticks(5))).lateness).toBeGreaterThanOrEqual(0));
      test('follows fake timers', () => {
        jest.useFakeTimers();
        const seen = jest.fn();
        ticks(100).subscribe(seen);
        jest.advanceTimersByTime(1000);
        expect(seen).toHaveBeenCalledTimes(10);
      });`,
    );
    const { status, output } = run(tool('jest'), ['--no-watchman', 'jest/']);
    assert.deepEqual([status, /3 passed/.test(output)], [0, true], output);
  });

  it('infers the types that it promises', () => {
    typeCheck('node', ['types.mts', 'typed-main.mts'], { module: 'nodenext', types: ['node'], lib: ['esnext', 'dom'] });
  });

  it('has types for CommonJS in a project with no DOM', () => {
    const imports = ENTRIES.map((entry, i) => `export import m${i} = require('${entry}');`).join('\n');
    typeCheck('commonjs', [write('required.cts', imports)], { module: 'node16', types: ['node'], lib: ['es2022'] });
  });

  it("has types for a browser project that lacks Node's", () => {
    const folder = join(scratch, 'browser');
    install(folder, tarball, 'rxjs@7');
    assert.equal(existsSync(join(folder, 'node_modules/@types/node')), false);
    const source = `
      import { fromEmitter } from 'tickwork';
      import { workerContext } from 'tickwork/worker';
      export * from 'tickwork/testing';
      fromEmitter(document, 'keydown').subscribe((event) => event.key);
      workerContext(() => new Worker('worker.js'));`;
    typeCheck('browser', [write('../browser/page.ts', source)], {
      module: 'esnext',
      moduleResolution: 'bundler',
      types: [],
    });
  });

  it('has a cluster that runs embedded without BullMQ, and names what to install for a url', () => {
    assert.equal(existsSync(join(project, 'node_modules/bullmq')), false);
    const output = script(`
      import { waitFor } from 'tickwork';
      import { createCluster } from 'tickwork/cluster';
      const firstKey = (url) => waitFor(createCluster({ url }).pollEach('keys', ['a'], () => 1, { every: '1h' }));
      console.log((await firstKey()).key);
      await firstKey('redis://127.0.0.1:1').catch(({ code, message }) => console.log(code, message));`);
    assert.match(output, /^a\nERR_CLUSTER_SETUP A cluster with a url needs: npm install bullmq@6 ioredis/);
  });

  it('installs beside BullMQ 5, and says what a cluster needs instead', () => {
    const folder = join(scratch, 'beside-bullmq-5');
    install(folder, 'bullmq@5', 'rxjs@7', tarball);
    const source = `
      import { createServer } from 'node:net';
      import { Queue } from 'bullmq';
      import { createCluster } from 'tickwork/cluster';
      const server = createServer().listen(0, '127.0.0.1').unref();
      await new Promise((resolve) => server.once('listening', resolve));
      const cluster = createCluster({ url: 'redis://127.0.0.1:' + server.address().port });
      await cluster.list().catch(({ code, message }) => console.log(typeof Queue, code, message));`;

    assert.equal(
      printed(process.execPath, ['--input-type=module', '-e', source], { cwd: folder }),
      'function ERR_CLUSTER_SETUP A cluster on Redis needs bullmq 6, from 6.7 on, and found an older one',
    );
  });

  it('passes publint', () =>
    assert.match(printed(tool('publint'), ['run', '--strict', tarball]), /All good|Suggestions/));

  it('passes are-the-types-wrong', () => assert.match(printed(tool('attw'), [tarball]), /No problems found/));

  it('exports what it has always exported, and no machinery', () => {
    const names = script(
      `for (const entry of ${JSON.stringify(ENTRIES)}) console.log(Object.keys(await import(entry)).join(' '))`,
    );
    assert.deepEqual(names.split('\n'), [
      'AsyncEmitter BusyError ClosedError Dispatcher HttpError LineTooLongError OperationGroup OverflowError ' +
        'TimeoutError WrongContextError after clockJumps coarseScheduler createLimiter createScheduler cron cronJob cronTimes ' +
        'deliverOn eachTick fromEmitter httpProbe iterate lines online operation paced pageVisible parseSpan play poll pollEach pollEvents ' +
        'pollHttp pollHttpEvents pollStore pollUntil preciseScheduler sleep ticks toEmitter useScheduler waitFor',
      'fromDatagrams fromFiles fromKeys fromProcess fromSignals fromSocket fromStream networkChanges stalls systemLoad tailEntries tailFile',
      'WorkerError expose transfer workerContext',
      'RunawayError VirtualScheduler explore marbles',
      'measureDrift',
      'ClusterError createCluster',
    ]);
  });
});
