import * as fs from 'node:fs';
import { expect, it } from 'vitest';
import { startScript } from '../support/child.js';
import { needsPosix } from '../support/posix.js';
import { sleep } from '../support/real-time.js';
import { scratch } from '../support/scratch.js';

/** Follows a log in a process that gives up root, which could read anything. */
async function follow(options, prepare) {
  const at = scratch();
  fs.chmodSync(at(), 0o755);
  const path = at('app.log');
  prepare(path);
  const run = startScript(`
    import { tailFile } from 'tickwork/node';
    if (process.getuid() === 0) process.setuid(65534);
    tailFile(${JSON.stringify(path)}, ${JSON.stringify(options)})
      .subscribe({ next: console.log, error: ({ code }) => console.log(code) });
    console.log('ready');`);
  await run.prints('ready');
  return { path, run };
}

const writeLocked = (path, text) => fs.writeFileSync(path, text, { mode: 0o200 });

it('waits for a new log that is unreadable at first, and reads the old one meanwhile', async () => {
  needsPosix('permissions');
  const { path, run } = await follow({ grace: '30s' }, (path) => fs.writeFileSync(path, ''));
  fs.renameSync(path, `${path}.1`);
  writeLocked(path, '2\n');
  await sleep(300);
  fs.appendFileSync(`${path}.1`, '1\n');
  await run.prints('1');
  fs.chmodSync(path, 0o644);
  await run.prints(/^ready\n1\n2\n$/);
});

it('starts from where the end was at subscription, if the log was unreadable then', async () => {
  needsPosix('permissions');
  const { path, run } = await follow({ grace: '30s' }, (path) => writeLocked(path, 'old\n'));
  fs.appendFileSync(path, 'new\n');
  fs.chmodSync(path, 0o644);
  await run.prints(/^ready\nnew\n$/);
});

it("errors with the system's code once the grace is over", async () => {
  const { run } = await follow({ grace: 100 }, (path) => writeLocked(path, 'old\n'));
  expect([await run.ended, run.stdout]).toEqual([0, 'ready\nEACCES\n']);
});
