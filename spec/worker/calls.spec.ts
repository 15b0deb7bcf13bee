import { firstValueFrom, lastValueFrom, take, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Dispatcher, preciseScheduler } from '../../lib/index.js';
import { expose, transfer } from '../../lib/worker/index.js';
import { block, eventually } from '../support/real-time.js';
import { record } from '../support/record.js';
import { sharedFlag, startContext } from '../support/workers.js';

const all = (source) => lastValueFrom(source.pipe(toArray()));
const upTo = (count) => Array.from({ length: count }, (_, n) => n);

describe('invoke', () => {
  it('starts nothing before the first call, and runs early calls in order with the arguments as they were', async () => {
    const { context, workers } = startContext();
    context.observe('ticks', [1]);
    context.operation('spin');
    expect(workers).toEqual([]);
    const argument = { n: 0 };
    for (argument.n = 0; argument.n < 3; argument.n++) context.invoke('note', [argument]);
    expect((await context.invoke('seen')).calls).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
  });

  it('gives the result of an operation, and the last value of a stream', async () => {
    const { context } = startContext();
    expect([await context.invoke('started'), await context.invoke('range', [5])]).toEqual(['whole', 4]);
  });

  it('carries an error with its name, message, stack, code and cause', async () => {
    const error = await startContext()
      .context.invoke('throws')
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: 'out of paper', code: 'E_PAPER', cause: { message: 'tray 2' } });
    expect(error.stack).toContain('api.js');
  });

  it('rejects an unknown name, and an argument or a result that cannot be cloned, and goes on', async () => {
    const { context } = startContext();
    await expect(context.invoke('toString')).rejects.toThrow(/exposes \(seen, echo, .*got "toString"/);
    await expect(context.invoke('echo', [() => {}])).rejects.toMatchObject({ name: 'DataCloneError' });
    await expect(context.invoke('returnsFunction')).rejects.toMatchObject({ name: 'DataCloneError' });
    expect(await context.invoke('echo', [new Map([[1, 2n]])])).toEqual(new Map([[1, 2n]]));
  });

  it('frees a spinning worker on a timeout', async () => {
    const { context } = startContext();
    await context.invoke('echo');
    await expect(context.invoke('spin', [], { timeout: 50 })).rejects.toMatchObject({ code: 'ERR_TIMEOUT' });
    expect(await context.invoke('echo', [1])).toBe(1);
  });

  it('never runs a call that is aborted while it waits', async () => {
    const [{ context }, controller] = [startContext(), new AbortController()];
    const result = context.invoke('note', [1], { signal: controller.signal });
    controller.abort('no');
    await expect(result).rejects.toBe('no');
    expect((await context.invoke('seen')).calls).toEqual([]);
  });

  it('moves a marked argument', async () => {
    const bytes = new Uint8Array([1, 2]);
    const result = startContext().context.invoke('echo', [transfer(bytes, [bytes.buffer])]);
    expect([bytes.length, await result]).toEqual([0, new Uint8Array([1, 2])]);
  });

  it('keeps what arguments share shared, a moved buffer included', async () => {
    const [{ context }, part, { buffer }] = [startContext(), {}, new Uint8Array([1, 2])];
    const [a, b] = await context.invoke('all', [part, part]);
    expect(a).toBe(b);
    const halves = [0, 1].map((offset) => transfer(new Uint8Array(buffer, offset, 1), [buffer]));
    expect(await context.invoke('all', halves)).toEqual([new Uint8Array([1]), new Uint8Array([2])]);
    expect(buffer.byteLength).toBe(0);
  });
});

describe('observe', () => {
  it('tears one stream down once, while another goes on', async () => {
    const { context } = startContext();
    const other = record(context.observe('ticks', [1]));
    expect(await all(context.observe('ticks', [1]).pipe(take(3)))).toHaveLength(3);
    expect((await context.invoke('seen')).teardowns).toBe(1);
    const sofar = other.values.length;
    await eventually(() => expect(other.values.length).toBeGreaterThan(sofar));
  });

  it('stops a synchronous endless source on unsubscribe', async () => {
    const { context } = startContext();
    await firstValueFrom(context.observe('range', [Infinity], { capacity: 10, overflow: 'drop-newest' }));
    expect(await context.invoke('echo', [1])).toBe(1);
  });

  it('delivers a burst whole and in order, in few messages, with no need for a later value', async () => {
    const { context, workers } = startContext();
    const log = record(context.observe('burstThenSilence', [100_001]));
    let messages = 0;
    workers[0].on('message', () => messages++);
    await eventually(() => expect(log.values).toHaveLength(100_001));
    expect(log.values).toEqual(upTo(100_001));
    expect(messages).toBeLessThan(50_000);
  });

  it('delivers each value as it was when it was emitted', async () => {
    const values = await all(startContext().context.observe('reused', [2000]));
    expect(values).toEqual(
      upTo(2000).map((n) => (n % 2 ? { bytes: new Uint16Array([n]) } : { n, nested: { list: [n] } })),
    );
  });

  it('moves marked values, in batches too', async () => {
    const values = await all(startContext().context.observe('moved', [200]));
    expect(values).toEqual([...upTo(200).map((n) => new Uint8Array([n])), 200]);
  });

  it.each([0, 5000])('fails only the stream whose value cannot be cloned, behind %i values', async (before) => {
    const { context } = startContext();
    const [log, other] = [record(context.observe('uncloneable', [before])), record(context.observe('failing'))];
    await eventually(() => expect([log.error?.name, other.error?.code]).toEqual(['DataCloneError', 'E_PAPER']));
    expect([log.values.length, other.values]).toEqual([before, [1]]);
  });

  it("emits a plain function's result", async () => {
    expect(await all(startContext().context.observe('echo', [[1, 2]]))).toEqual([[1, 2]]);
  });

  it.each([
    ['drop-oldest', upTo(2000).slice(-100)],
    ['drop-newest', upTo(100)],
    ['latest', [1999]],
  ])('bounds what waits for a paused consumer by %s, and counts the rest', async (overflow, kept) => {
    const [{ context }, scheduler, done] = [startContext(), new Dispatcher(), sharedFlag()];
    let dropped = 0;
    scheduler.pause();
    const onDrop = (count) => (dropped += count);
    const log = record(context.observe('paced', [2000, done], { capacity: 100, overflow, onDrop, scheduler }));
    await context.close({ drain: true });
    scheduler.resume();
    await eventually(() => expect(log.ended).toBe('complete'));
    expect([log.values, dropped]).toEqual([kept, 2000 - kept.length]);
  });

  it('bounds what crosses to a blocked thread, and counts the rest', async () => {
    const [{ context, workers }, done] = [startContext(), sharedFlag()];
    let [crossed, dropped] = [0, 0];
    await context.invoke('echo');
    workers[0].on('message', ({ values = [] }) => (crossed += values.length));
    const onDrop = (count) => (dropped += count);
    const result = all(context.observe('range', [500_000, done], { capacity: 100, overflow: 'drop-oldest', onDrop }));
    while (Atomics.load(done, 0) === 0) block(5);
    const values = await result;
    expect([crossed, values.length + dropped, values.at(-1)]).toEqual([200, 500_000, 499_999]);
  });

  it('errors behind the values when the worker overflows', async () => {
    const [{ context }, done] = [startContext(), sharedFlag()];
    await context.invoke('echo');
    const log = record(context.observe('range', [Infinity, done], { capacity: 100 }));
    while (Atomics.load(done, 0) === 0) block(5);
    await eventually(() => expect(log.error).toMatchObject({ code: 'ERR_OVERFLOW', capacity: 100 }));
    expect(log.values).toEqual(upTo(Math.max(100, log.values.length)));
  });

  it("keeps ticking while this thread is blocked, on a clock that compares with this thread's", async () => {
    const { context } = startContext();
    const before = preciseScheduler.now();
    const received = [];
    const subscription = context
      .observe('ticks', [5])
      .subscribe((tick) => received.push([tick.time, preciseScheduler.now()]));
    await eventually(() => expect(received).not.toEqual([]));
    const from = preciseScheduler.now();
    block(500);
    await eventually(() => expect(received.some(([time]) => time > from + 100 && time < from + 500)).toBe(true));
    subscription.unsubscribe();
    expect(received.filter(([time, now]) => time < before || time > now)).toEqual([]);
  });
});

describe('operation', () => {
  it('hears the reports of a synchronous loop, and cancels it', async () => {
    const job = startContext().context.operation('spin', [50]);
    const progress = record(job.progress);
    job.start();
    await eventually(() => expect(progress.values).toEqual(upTo(50)));
    job.cancel();
    expect(await job.outcome).toEqual({ status: 'cancelled' });
  });

  it('has completed if the work finished without noticing the cancel', async () => {
    const gate = sharedFlag();
    const job = startContext().context.operation('reportThenBlock', [gate]).start();
    expect(await all(job.progress.pipe(take(2)))).toEqual(['a', 'b']);
    job.cancel();
    Atomics.store(gate, 0, 1);
    Atomics.notify(gate, 0);
    expect(await job.outcome).toEqual({ status: 'completed', value: 'done' });
  });

  it('follows an operation that the worker started itself', async () => {
    const job = startContext().context.operation('started').start();
    expect([await all(job.progress), await job.outcome]).toEqual([['half'], { status: 'completed', value: 'whole' }]);
  });

  it('fails and cancels only such an operation when its report cannot be cloned', async () => {
    const { context } = startContext();
    const { outcome } = context.operation('startedUncloneable').start();
    expect(await outcome).toMatchObject({ status: 'failed', error: { name: 'DataCloneError' } });
    expect((await context.invoke('seen')).teardowns).toBe(1);
  });
});

it('says what is wrong when the worker file is loaded outside a worker', () => {
  expect(() => expose({})).toThrow(/must be called in a worker/);
});
