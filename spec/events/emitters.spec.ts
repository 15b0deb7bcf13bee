import { getEventListeners, EventEmitter as NodeEmitter } from 'node:events';
import { EventEmitter } from 'eventemitter3';
import { of, Subject, throwError } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { AsyncEmitter, Dispatcher, fromEmitter, poll, toEmitter } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise, record } from '../support/record.js';

function setUp() {
  const [scheduler, errors, heard] = [new VirtualScheduler(), [], []];
  const options = { scheduler, onError: (error) => errors.push(error) };
  return { scheduler, errors, heard, options, hear: (...args) => heard.push(...args) };
}

describe('fromEmitter', () => {
  it.each([EventEmitter, NodeEmitter])(
    'gives payloads, ends on the named events, and leaves no listener',
    (Emitter) => {
      const emitter = new Emitter();
      const source = fromEmitter(emitter, 'data', { error: 'error', complete: ['end', 'close'] });
      expect(emitter.eventNames()).toEqual([]);
      const first = record(source);
      for (const args of [['data'], ['data', 1], ['data', 1, 2], ['close'], ['data', 3]]) emitter.emit(...args);
      const second = record(source);
      emitter.emit('error', 'broken');
      expect(first).toMatchObject({ values: [undefined, 1, [1, 2]], ended: 'complete' });
      expect([second.error, emitter.eventNames()]).toEqual(['broken', []]);
    },
  );

  it('listens to an EventTarget', () => {
    const [target, event] = [new EventTarget(), new Event('ping')];
    const log = record(fromEmitter(target, 'ping'));
    target.dispatchEvent(event);
    log.stop();
    expect([log.values, getEventListeners(target, 'ping')]).toEqual([[event], []]);
  });
});

describe('toEmitter', () => {
  it('polls only while someone listens', () => {
    const { scheduler, heard, options, hear } = setUp();
    const emitter = toEmitter(
      poll(() => scheduler.now(), { every: 10, scheduler }),
      options,
    );
    scheduler.advance(100);
    emitter.on('next', hear);
    scheduler.advance(15);
    emitter.off('next', hear);
    expect(scheduler.pending).toBe(0);
    emitter.once('next', hear);
    scheduler.advance(100);
    expect([heard, scheduler.pending]).toEqual([[100, 110, 115], 0]);
  });

  it('lets a chain of listeners attach before a synchronous source is heard', () => {
    const { scheduler, heard, errors, options, hear } = setUp();
    toEmitter(of(1, 2), options)
      .on('next', raise)
      .on('next', hear)
      .on('complete', () => hear('end'));
    scheduler.advance(0);
    expect([heard, errors]).toEqual([
      [1, 2, 'end'],
      [1, 2],
    ]);
  });

  it('keeps its subscription for a once listener that listens again', () => {
    const { scheduler, heard, options, hear } = setUp();
    const emitter = toEmitter(of(1, 2, 3), options);
    const again = (n) => hear(n) < 3 && emitter.once('next', again);
    emitter.once('next', again);
    scheduler.advance(0);
    expect(heard).toEqual([1, 2, 3]);
  });

  it('reports an error that has no listener', () => {
    const { scheduler, heard, errors, options, hear } = setUp();
    toEmitter(
      throwError(() => 'heard'),
      options,
    ).on('error', hear);
    toEmitter(
      throwError(() => 'unheard'),
      options,
    ).on('next', hear);
    scheduler.advance(0);
    expect([heard, errors]).toEqual([['heard'], ['unheard']]);
  });

  it('unsubscribes on removeAllListeners', () => {
    const source = new Subject();
    const emitter = toEmitter(source).addListener('next', raise).on('error', raise);
    expect([emitter instanceof EventEmitter, source.observed]).toEqual([true, true]);
    emitter.removeAllListeners();
    expect(source.observed).toBe(false);
  });
});

describe('AsyncEmitter', () => {
  it('calls listeners later, in the order of the emits, whatever one of them throws', async () => {
    const { scheduler, heard, errors, options, hear } = setUp();
    const emitter = new AsyncEmitter(options)
      .on('a', raise)
      .on('a', async () => raise('rejected'))
      .on('a', hear)
      .on('b', hear);
    expect([emitter.emit('a', 1, 2), emitter.emit('b', 3), emitter.emit('c'), heard]).toEqual([true, true, false, []]);
    await scheduler.advanceAsync(0);
    expect([heard, errors]).toEqual([
      [1, 2, 3],
      [1, 'rejected'],
    ]);
  });

  it.each(['on', 'once'])('does not call an %s listener that was removed, or added, after the emit', (add) => {
    const { scheduler, heard, options, hear } = setUp();
    const emitter = new AsyncEmitter(options)[add]('a', hear);
    emitter.emit('a', 1);
    emitter.off('a', hear)[add]('a', hear);
    scheduler.advance(0);
    expect([heard, emitter.listeners('a')]).toEqual([[], [hear]]);
  });

  it('calls a once listener once, with its context', () => {
    const { scheduler, options } = setUp();
    const context = [];
    const emitter = new AsyncEmitter(options).once('a', context.push, context);
    for (const n of [1, 2]) emitter.emit('a', n);
    scheduler.advance(0);
    expect([context, emitter.listenerCount('a')]).toEqual([[1], 0]);
  });

  it('gives a listener its own scheduler', () => {
    const { scheduler, heard, options, hear } = setUp();
    const ui = new Dispatcher({ pump: 'manual' });
    new AsyncEmitter(options)
      .onScheduler('a', () => hear(ui.isCurrent()), ui)
      .on('a', hear)
      .emit('a', 1);
    scheduler.advance(0);
    expect(heard).toEqual([1]);
    ui.pump();
    expect(heard).toEqual([1, true]);
  });

  it('reports the calls that a full queue cost', () => {
    const { scheduler, errors, options } = setUp();
    let calls = 0;
    const emitter = new AsyncEmitter(options).on('a', () => calls++);
    for (let i = 0; i < 1_000_003; i++) emitter.emit('a');
    scheduler.advance(0);
    expect([calls, errors]).toMatchObject([1_000_000, [{ message: expect.stringContaining('Dropped 3 calls') }]]);
  });
});
