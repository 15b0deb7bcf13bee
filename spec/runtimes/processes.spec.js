import assert from 'node:assert/strict';
import { scenarios } from '../native/scenarios.js';
import { printed, run, write } from '../package/install.js';
import { assertPassed, env, serve, start } from './harness.js';
import { bun, deno, NODE_VERSIONS, node } from './programs.js';
import { SEEN_WITH_TEMPORAL } from './suite/platform.js';

/** What holds wherever there is a process. */
function itRuns(command, flags) {
  const program = (source) => printed(command, [...flags, write('program.mjs', source)], { env, timeout: 30_000 });

  it('passes the suite, and then exits', () => passesSuite(command, flags, env));

  it('has one copy by import and by require', () => {
    const source = `
      import { createRequire } from 'node:module';
      import { ticks } from 'tickwork';
      console.log(String(createRequire(import.meta.url)('tickwork').ticks === ticks));`;
    assert.equal(program(source), 'true');
  });

  it('waits for a timer, unless it is without keepAlive', () => {
    const source = `
      import { after, createScheduler, ticks } from 'tickwork';
      for (const precision of ['coarse', 'precise', 'dedicated']) {
        ticks(0.25, { scheduler: createScheduler({ precision, keepAlive: false }) }).subscribe();
      }
      after(200).subscribe(() => console.log('tick'));`;
    assert.equal(program(source), 'tick');
  });
}

async function passesSuite(command, flags, env) {
  const args = [...flags, 'suite/in-process.js', await serve()];
  const { status, stdout, stderr } = await start(command, args, { env }).ended;
  assert.deepEqual([status, stderr], [0, '']);
  assertPassed(JSON.parse(stdout), { hasAsyncContext: true });
}

for (const version of NODE_VERSIONS) {
  describe(`Node ${version}`, () => {
    before(() => assert.match(printed(node(version), ['--version']), new RegExp(`^v${version}\\.`)));

    itRuns(node(version), []);

    it('passes the suite on the helper thread', () => passesSuite(node(version), [], { ...env, TICKWORK_NATIVE: '0' }));

    it('runs the command, with its own processes and workers', () => {
      const drift = ['node_modules/.bin/tickwork', 'drift', '--duration=100ms', '--warmup=0', '--target=9s'];
      assert.match(printed(node(version), [...drift, '--worker']), /woken by the kernel timer/);
      assert.equal(run(node(version), [...drift, '--compare', '--rounds=1']).status, 0);
    });

    for (const { name, source, output } of scenarios) {
      it(`has a kernel timer that ${name}`, () => {
        // Few descriptors, so that a scenario can use them all up quickly.
        const args = ['--nofile=256', node(version), '--input-type=module', '-e', source];
        assert.equal(printed('prlimit', args), output.trim());
      });
    }
  });
}

describe('Bun', () => {
  itRuns(bun, ['--no-install']);

  it('follows its fake timers', () => {
    const { status, output } = run(bun, ['test', './suite/bun-fake-timers.js'], { env });
    assert.deepEqual([status, /4 pass/.test(output)], [0, true], output);
  });
});

describe('Deno', () => itRuns(deno, ['run', '--no-lock', '--allow-read', '--allow-env', '--allow-net=127.0.0.1']));

// conda-forge builds Node 26 without Temporal.
it("takes Temporal's spans and instants, and await using, in Deno", () => {
  const source = `
    import * as tickwork from 'tickwork';
    import { withTemporal } from './suite/platform.js';
    const dispatcher = new tickwork.Dispatcher();
    { await using _ = dispatcher; }
    console.log(JSON.stringify([await withTemporal(tickwork), dispatcher.state]));`;
  const seen = printed(deno, ['run', '--no-lock', '--allow-read', '--allow-env', write('platform.mjs', source)], {
    env,
  });
  assert.deepEqual(JSON.parse(seen), [SEEN_WITH_TEMPORAL, 'closed']);
});
