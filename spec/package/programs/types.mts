// Only compiled, never run. Each line holds if the inferred type is exactly the one named.
import { EventEmitter as NodeEmitter } from 'node:events';
import { EventEmitter } from 'eventemitter3';
import type { DateTime } from 'luxon';
import { type Observable, of } from 'rxjs';
import * as t from 'tickwork';
import { createCluster } from 'tickwork/cluster';
import { fromSignals, fromStream } from 'tickwork/node';
import type { WorkerContext } from 'tickwork/worker';
import type { Api } from './typed-worker.mjs';

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void;
declare const context: WorkerContext<Api>;

is<Observable<number>>()(t.poll(({ index }) => of(index), { every: 1, until: (n) => n > 2 }));
is<Observable<{ ok: boolean }>>()(
  t.poll(async ({ signal }) => ({ ok: signal.aborted }), { every: ({ ok }) => (ok ? 1 : 2) }),
);
is<Observable<number[]>>()(t.poll(() => [1], { every: '1s' }));
is<Observable<number>>()(t.poll<number>(({ previous = 0 }) => previous + 1, { every: 1 }));
is<Observable<number>>()(t.fromEmitter(new EventEmitter<{ a: [number]; b: [] }>(), 'a'));
is<Observable<[string, number]>>()(t.fromEmitter(new NodeEmitter<{ a: [string, number] }>(), 'a'));
is<Observable<boolean>>()(t.fromEmitter(new t.AsyncEmitter<{ a: (on: boolean) => void; b: [] }>(), 'a'));
is<Observable<KeyboardEvent>>()(t.fromEmitter(document, 'keydown'));
is<Observable<unknown>>()(t.fromEmitter(new NodeEmitter(), 'a'));
is<Promise<string>>()(t.waitFor(of<(string | number)[]>(1), { where: (it) => typeof it === 'string' }));
is<Promise<number>>()(new t.Dispatcher().invoke(async () => 1));
is<Promise<t.Outcome<number>>>()(t.operation(async ({ signal }) => Number(signal.aborted)).outcome);
is<Observable<'SIGINT' | 'SIGHUP'>>()(fromSignals('SIGINT', 'SIGHUP', { scheduler: t.coarseScheduler }));
is<Observable<string>>()(fromStream(new ReadableStream<string>()));
is<Observable<Buffer>>()(fromStream(process.stdin));
is<Observable<number>>()(context.observe('indexes', [1]));
is<Promise<string>>()(context.invoke('greet', ['you']));
is<t.Operation<number, string>>()(context.operation('count'));

is<Promise<t.Tick>>()(t.sleep(new Date()));
is<AsyncIterable<t.Tick>>()(t.eachTick('1ms', { missed: 'burst' }));
is<AsyncIterable<string>>()(t.iterate(of(String(1)), { overflow: 'latest' }));

type Job = { state: 'running' } | { state: 'done'; url: string };
declare function fetchJob(signal: AbortSignal): Promise<Job>;
declare function findJob(signal?: AbortSignal): Promise<Job | undefined>;
const found = t.pollUntil(({ signal }) => findJob(signal), { every: 1, deadline: '1h' });
const done = t.pollUntil(({ signal }) => fetchJob(signal), { every: 1, until: (job) => job.state === 'done' });
const absent = t.pollUntil(() => findJob(), { every: (job) => (job ? 1 : 2), until: () => Math.random() < 0.5 });
const counted = t.pollUntil(({ index }) => of(index), { every: 1, until: (n) => n > 2 });
is<Promise<Job>>()(found);
is<Promise<{ state: 'done'; url: string }>>()(done);
is<Promise<Job | undefined>>()(absent);
is<Promise<number>>()(counted);

is<Observable<t.CronJobEvent<Job>>>()(t.cronJob('@daily', ({ signal }) => fetchJob(signal), { stop: of(1) }));
is<Observable<t.CronJobEvent<void>>>()(t.cronJob('@daily', async () => {}));
t.cronJob('@daily', ({ at }) => of(at.year)).subscribe((event) => {
  is<DateTime>()(event.at);
  if (event.type === 'value') is<number>()(event.value);
  if (event.type === 'started') is<number>()(event.lateness);
});

const store = t.pollStore(({ signal }) => fetchJob(signal), { every: (job) => (job.state === 'done' ? 9 : 1) });
is<t.PollStore<Job>>()(store);
is<Observable<t.PollStoreState<Job>>>()(store.states);
is<() => void>()(
  store.subscribe((state) => {
    is<Job | undefined>()(state.value);
    if (state.status === 'success') is<Job>()(state.value);
  }),
);

const jobProbe = t.httpProbe<Job>('/job');
is<Observable<Job>>()(t.poll(jobProbe, { every: 1 }));
is<Observable<Job>>()(t.poll(async (context) => jobProbe(context), { every: 1 }));
is<Observable<Job>>()(t.poll((context) => jobProbe({ ...context }), { every: 1 }));
is<Observable<Job['state']>>()(t.poll(async (context) => (await jobProbe(context)).state, { every: 1 }));
is<Observable<void>>()(
  t.poll(({ holdOff }) => holdOff('1s'), { every: 1, retry: { delay: ({ failures }) => failures } }),
);
export const asProbe: t.Probe<Job> = jobProbe;

const itemProbe = t.httpProbe<Job>(({ key }) => `/items/${key.toUpperCase()}`, { init: ({ key }) => ({ body: key }) });
is<Observable<t.KeyEvent<Job>>>()(t.pollEach(['a'], itemProbe, { every: 1 }));
is<Promise<number>>()(t.createLimiter({ rate: { count: 1, per: 1 } }).run(async () => 1));
is<Observable<{ ms: number }>>()(of({ ms: 1 }).pipe(t.paced(({ ms }) => ms)));
is<Observable<{ ms: number }>>()(t.play([{ ms: 1 }], ({ ms }) => ms));
is<Iterable<DateTime>>()(t.cronTimes('@daily'));
export async function disposes(): Promise<void> {
  await using _dispatcher = new t.Dispatcher();
  await using _group = new t.OperationGroup();
  await using _cluster = createCluster();
  await using _context = context;
}

// @ts-expect-error: until must answer at once
t.pollUntil(() => 1, { every: 1, until: async () => true });
// @ts-expect-error: a job's runs are spread by H
t.cronJob('@daily', () => 1, { jitter: 1 });
// @ts-expect-error: the worker has no such function
context.invoke('nothing');
// @ts-expect-error: the argument is a number
context.observe('indexes', ['1']);
// @ts-expect-error: there is no such policy
t.ticks(1, { missed: 'drop' });

using _ = t.useScheduler(t.coarseScheduler);

const cluster = createCluster();
cluster
  .cronJob('job', '@daily', async ({ at }) => at.year)
  .subscribe((event) => {
    is<DateTime>()(event.at);
    if (event.type === 'value') is<number>()(event.value);
  });
cluster
  .pollEach('keys', ['a'], ({ key }) => ({ key }), { every: 1, until: ({ key }) => key === 'a' })
  .subscribe((event) => {
    is<string>()(event.key);
    if (event.type === 'value') is<{ key: string }>()(event.value);
  });
is<Observable<boolean>>()(cluster.leading('one'));
