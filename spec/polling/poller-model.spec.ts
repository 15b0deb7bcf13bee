import fc from 'fast-check';
import { BehaviorSubject, map, Subject, timer } from 'rxjs';
import { expect, it } from 'vitest';
import { createLimiter, pollEvents } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { raise } from '../support/record.js';

const ms = fc.integer({ min: 1, max: 40 });
const options = fc.record(
  {
    every: fc.oneof(
      ms,
      ms.map((base) => (last) => base + (last % 3)),
    ),
    first: ms,
    pace: fc.constantFrom('rate', 'delay'),
    overlap: fc.constantFrom('skip', 'queue', 'restart'),
    timeout: ms,
    retry: fc.record({ count: fc.constantFrom(0, 2, Infinity, Infinity), delay: ms, max: ms, jitter: fc.constant(0) }),
    until: fc.integer({ min: 5, max: 60 }).map((last) => (value) => value >= last),
    distinct: fc.constantFrom(true, (a, b) => b - a < 2),
  },
  { requiredKeys: ['every', 'retry'] },
);
const call = fc.record({
  kind: fc.constantFrom('sync', 'promise', 'observable'),
  takes: fc.nat(60),
  fails: fc.boolean(),
});
const input = fc.constantFrom('refresh', 'enable', 'disable');
/** An input made from inside the poller's own events, where a machine is easiest to confuse. */
const reaction = fc.record({ at: fc.nat(30), input: fc.oneof(input, input, fc.constant('stop')) });
const script = fc.record({
  options,
  calls: fc.array(call, { minLength: 1, maxLength: 6 }),
  reactions: fc.array(reaction, { maxLength: 4 }),
});

/** One poller, and the plain model of it that its events and its probe's calls are held against. */
function modelled({ options, calls, reactions }, scheduler, limiter, running, faults) {
  const [enabled, refresh] = [new BehaviorSubject(true), new Subject()];
  const model = { open: undefined, started: 0, seen: 0, stopped: false, owedCall: true, lastValue: -1 };
  const check = (holds, fault) => holds || faults.push(`${fault} at ${scheduler.now()}`);
  const close = (context) => {
    running.delete(context);
    if (model.open === context) model.open = undefined;
  };
  const probe = (context) => {
    const { kind, takes, fails } = calls[context.index % calls.length];
    check(model.open === undefined, 'calls overlap');
    check(!model.stopped, 'a call after the end');
    check(context.index === model.started - 1, 'a call with no started event');
    check(running.add(context).size <= limiter.concurrency, 'over the limit');
    model.open = context;
    context.signal.addEventListener('abort', () => close(context));
    const outcome = () => close(context) ?? (fails ? raise(context.index) : context.index);
    if (kind === 'sync') return outcome();
    if (kind === 'observable') return timer(takes, scheduler).pipe(map(outcome));
    return new Promise((resolve) => scheduler.schedule(resolve, takes)).then(outcome);
  };
  const end = () => {
    model.stopped = true;
  };
  const inputs = {
    refresh: () => refresh.next(),
    enable: () => enabled.next(true),
    disable: () => enabled.next(false),
    stop: () => end() ?? subscription.unsubscribe(),
  };
  const subscription = pollEvents(probe, { ...options, enabled, refresh, limiter, scheduler }).subscribe({
    next(event) {
      check(!model.stopped, 'an event after the end');
      if (event.type === 'started') {
        check(enabled.value, 'a call while disabled');
        check(event.index === model.started++, 'calls out of order');
        model.owedCall = false;
      }
      if (event.type === 'value') {
        check(event.value === model.started - 1 && event.value > model.lastValue, 'a stale value');
        model.lastValue = event.value;
      }
      model.seen++;
      for (const { at, input } of reactions) if (at === model.seen) inputs[input]();
    },
    error: end,
    complete: end,
  });
  return { inputs, model, enabled, refresh };
}

it('keeps its promises under random options, calls, gating and refreshes', async () => {
  const steps = fc.array(fc.tuple(fc.nat(50), fc.nat(2), input), { maxLength: 12 });
  const scripts = fc.array(script, { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(scripts, fc.constantFrom(1, 2, Infinity), steps, async (chosen, concurrency, moves) => {
      const [running, faults] = [new Set(), []];
      const scheduler = new VirtualScheduler({ onError: (error) => faults.push(error) });
      const limiter = createLimiter({ concurrency });
      const pollers = chosen.map((one) => modelled(one, scheduler, limiter, running, faults));
      for (const [wait, pick, name] of moves) {
        await scheduler.advanceAsync(wait);
        pollers[pick % pollers.length].inputs[name]();
      }

      // No poller is stuck: each that is alive and enabled makes another call.
      for (const { model } of pollers) model.owedCall = true;
      await scheduler.advanceAsync(300);
      expect(pollers.filter(({ model, enabled }) => model.owedCall && !model.stopped && enabled.value)).toEqual([]);

      for (const { inputs } of pollers) inputs.stop();
      expect([running.size, limiter.active, limiter.waiting]).toEqual([0, 0, 0]);
      expect(pollers.some(({ enabled, refresh }) => enabled.observed || refresh.observed)).toBe(false);
      // A promise probe's own timer is not the poller's to cancel.
      if (!chosen.some(({ calls }) => calls.some(({ kind }) => kind === 'promise'))) expect(scheduler.pending).toBe(0);
      await scheduler.advanceAsync(60);
      expect([faults, scheduler.pending]).toEqual([[], 0]);
    }),
  );
});
