import { renameSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { start } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { eventually } from '../support/real-time.js';
import { scratch } from '../support/scratch.js';

const startMonitor = (...args) => start(process.execPath, ['examples/monitor/main.js', ...args]);
const configOf = (services) => JSON.stringify({ services, every: '200ms', concurrency: 8 });

describe('the monitor example', () => {
  it('rides through an outage and a broken config, reloads a good one, and exits on SIGTERM', async () => {
    needsPosix('signals');
    const path = scratch();
    const save = (text) => {
      writeFileSync(path('draft'), text);
      renameSync(path('draft'), path('config.json'));
    };
    save(configOf(100));
    const run = startMonitor(path('config.json'));
    await run.prints('watching 100 services');

    save('{ "services": ');
    await run.prints('config ignored');
    const seen = run.stdout.length;
    await eventually(() => expect(run.stdout.slice(seen)).toContain('service 100 has recovered'));
    expect(run.stdout).toMatch(
      /(service 100 is down, retrying in \d+ ms: .*503.*\n[\s\S]*){2}service 100 has recovered/,
    );

    save(configOf(3));
    await run.prints('all up: 3 of 3');
    run.child.kill('SIGTERM');
    expect(await run.ended).toBe(0);
    expect(run.stdout.match(/watching \d+/g)).toEqual(['watching 100', 'watching 3']);
    expect(run.stdout).toMatch(/\nstopped\n$/);
    expect(run.stderr).toMatch(/^config ignored: .*\n$/);
  });

  it('watches 200 services by default, and exits on SIGINT', async () => {
    needsPosix('signals');
    const run = startMonitor();
    await run.prints('all up: 200 of 200');
    run.child.kill('SIGINT');
    expect(await run.ended).toBe(0);
    expect(run.stdout).toMatch(/\nstopped\n$/);
    expect(run.stderr).toBe('');
  });

  it('passes its marble tests', async () => {
    const run = start(process.execPath, ['--test-reporter=tap', 'examples/monitor/health.test.js']);
    expect(await run.ended, run.stdout).toBe(0);
    expect(run.stdout).toContain('# pass 3\n');
  });
});
