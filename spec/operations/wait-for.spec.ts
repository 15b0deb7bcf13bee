import { EventEmitter, getEventListeners } from 'node:events';
import { EMPTY } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { after, Dispatcher, fromEmitter, waitFor } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise } from '../support/record.js';

/** Every wait is held to leaving no listener and no timer behind. */
function setUp() {
  const [emitter, scheduler, controller] = [new EventEmitter(), new VirtualScheduler(), new AbortController()];
  const { signal } = controller;
  const replies = fromEmitter(emitter, 'reply', { error: 'error' });
  onTestFinished(() => {
    expect([emitter.eventNames(), scheduler.pending, getEventListeners(signal, 'abort')]).toEqual([[], 0, []]);
  });
  const wait = (options) => waitFor(replies, { timeout: 100, scheduler, signal, ...options });
  return { emitter, scheduler, controller, wait };
}

it('catches a reply within the trigger', async () => {
  const { emitter, wait } = setUp();
  expect(await wait({ trigger: () => emitter.emit('reply', 1) })).toBe(1);
});

it('gives two waits on one emitter a reply each', async () => {
  const { emitter, wait } = setUp();
  const both = Promise.all([1, 2].map((id) => wait({ where: (reply) => reply === id })));
  for (const id of [3, 2, 1]) emitter.emit('reply', id);
  expect(await both).toEqual([1, 2]);
});

it.each([
  ['the trigger throws', () => ({ trigger: () => raise('no') })],
  ['the trigger rejects', () => ({ trigger: async () => raise('no') })],
  ['where throws', ({ emitter }) => ({ where: () => raise('no'), trigger: () => emitter.emit('reply') })],
  ['the source errors', ({ emitter }) => ({ trigger: () => emitter.emit('error', 'no') })],
  ['the signal aborts', ({ controller }) => ({ trigger: () => controller.abort('no') })],
  ['the signal had aborted', ({ controller }) => controller.abort('no') ?? { trigger: () => raise('ran') }],
])('rejects when %s', async (_, options) => {
  const parts = setUp();
  await expect(parts.wait(options(parts))).rejects.toBe('no');
});

it("times out, and aborts the trigger's signal", async () => {
  const { scheduler, wait } = setUp();
  const signals = [];
  const result = wait({ trigger: ({ signal }) => signals.push(signal) });
  scheduler.advance(99);
  expect(signals[0].aborted).toBe(false);
  scheduler.advance(1);
  await expect(result).rejects.toMatchObject({ code: 'ERR_TIMEOUT' });
  expect(signals[0].aborted).toBe(true);
});

it('rejects when the source completes first', async () => {
  await expect(waitFor(EMPTY)).rejects.toMatchObject({ code: 'ERR_CLOSED' });
});

it.each(['before', 'during'])('rejects when the dispatcher that keeps its timeout closes %s the wait', async (when) => {
  const { scheduler, wait } = setUp();
  const ui = new Dispatcher({ scheduler });
  const heard = [];
  if (when === 'before') ui.close();
  wait({ scheduler: ui, trigger: () => heard.push('trigger') }).catch(({ code }) => heard.push(code));
  ui.close();
  await scheduler.advanceAsync(100);
  expect(heard).toEqual(when === 'before' ? ['ERR_CLOSED'] : ['trigger', 'ERR_CLOSED']);
});

it("rejects when its source's dispatcher closes", async () => {
  const scheduler = new VirtualScheduler();
  const ui = new Dispatcher({ scheduler });
  const heard = [];
  waitFor(after(10, { scheduler: ui })).catch(({ code }) => heard.push(code));
  ui.close();
  await scheduler.advanceAsync(100);
  expect(heard).toEqual(['ERR_CLOSED']);
});
