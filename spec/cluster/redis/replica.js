// One replica of a service. Its argument says what it offers, and it appends all that happens to a shared log.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';

const settings = JSON.parse(process.argv[2]);
const { id, log, url, connection, lease, concurrency, skew = 0, release = 'tickwork/cluster' } = settings;
const { pattern, keys, every, retry, takes = 0, leads, poison } = settings;

const trueNow = Date.now;
const note = (type, fields) => appendFileSync(log, `${JSON.stringify({ id, type, time: trueNow(), ...fields })}\n`);
Date.now = () => trueNow() + skew;

const { createCluster } = await import(release);
const cluster = createCluster({
  url,
  ...(connection && { connection }),
  lease,
  concurrency,
  onError: (error) => note('error', { code: error.code, text: inspect(error) }),
});

async function work({ at, key, index, previous, signal }) {
  const call = { at: at?.toMillis(), key, index, previous };
  note('start', call);
  signal.addEventListener('abort', () => note('abort', { ...call, code: signal.reason.code }));
  if (index === 1 && poison === 'kills') process.kill(process.pid, 'SIGKILL');
  if (index === 1 && poison === 'blocks') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, lease * 1.4);
  if (poison === 'throws') throw new Error('poison');
  if (takes > 0) await sleep(takes, undefined, { signal });
  note('end', call);
  return id;
}

function hear({ type, count, key, at, error }) {
  if (type === 'skipped') note(type, { count, key });
  if (type === 'failure') note(type, { key, at: at?.toMillis(), code: error.code });
}

if (pattern) cluster.cronJob('job', pattern, work, { retry }).subscribe(hear);
if (keys) cluster.pollEach('keys', keys, work, { every }).subscribe(hear);
if (leads) cluster.leading('leader').subscribe((isLeading) => note(isLeading ? 'leads' : 'follows'));

process.once('SIGTERM', () => cluster.close({ drain: true }).then(() => note('closed')));
process.once('SIGINT', () => cluster.close().then(() => note('closed')));
note('up');
