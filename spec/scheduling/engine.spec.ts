import fc from 'fast-check';
import { Subscription } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../lib/scheduling/engine.js';
import { CallbackTimer } from '../../lib/scheduling/timeline.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { eventually, survivors } from '../support/real-time.js';
import { raise, unhandledErrors } from '../support/record.js';

describe('the engine', () => {
  it('agrees with a sorted list under random schedule, cancel, reschedule and throw', () => {
    const delay = fc.integer({ min: -2, max: 30 });
    const command = fc.oneof(
      { weight: 5, arbitrary: fc.record({ do: fc.constant('schedule'), delay, throws: fc.boolean() }) },
      { weight: 2, arbitrary: fc.record({ do: fc.constant('reschedule'), delay, pick: fc.nat() }) },
      { weight: 1, arbitrary: fc.record({ do: fc.constant('cancel'), pick: fc.nat() }) },
      { weight: 1, arbitrary: fc.record({ do: fc.constant('advance'), by: fc.nat(12) }) },
    );
    fc.assert(
      fc.property(fc.array(command, { maxLength: 300, size: 'max' }), (commands) => {
        const [ran, thrown, expectedRuns, expectedThrows, actions] = [[], [], [], [], []];
        const scheduler = new VirtualScheduler({ onError: (error) => thrown.push(error) });
        let list = [];
        const place = (entry, ms) => {
          list = list.filter((other) => other !== entry);
          entry.due = scheduler.now() + Math.max(0, ms);
          if (!entry.closed) list = [...list, entry].sort((a, b) => a.due - b.due);
        };
        for (const step of [...commands, { do: 'advance', by: 30 }]) {
          const entry = actions[step.pick % actions.length];
          if (step.do === 'schedule') {
            const id = actions.length;
            const work = () => ran.push([id, scheduler.now()]) && step.throws && raise(id);
            actions.push({ id, throws: step.throws, action: scheduler.schedule(work, step.delay) });
            place(actions[id], step.delay);
          } else if (step.do === 'advance') {
            scheduler.advance(step.by);
            while (list[0]?.due <= scheduler.now()) {
              const due = list.shift();
              expectedRuns.push([due.id, due.due]);
              if (due.throws) expectedThrows.push(due.id);
              due.closed = due.throws;
            }
          } else if (entry) {
            entry.closed ||= step.do === 'cancel';
            if (step.do === 'cancel') entry.action.unsubscribe();
            else entry.action.schedule(undefined, step.delay);
            place(entry, step.delay);
          }
          expect(scheduler.pending).toBe(list.length);
        }
        expect(ran).toEqual(expectedRuns);
        expect(thrown).toEqual(expectedThrows);
      }),
    );
  });

  it('runs the others and reports one error when the second of three actions throws', async () => {
    const errors = unhandledErrors();
    const scheduler = new VirtualScheduler();
    const ran = [];
    scheduler.schedule(() => ran.push(1), 5);
    scheduler.schedule(() => raise('second'), 5);
    scheduler.schedule(() => ran.push(3), 5);
    scheduler.advance(5);
    expect(ran).toEqual([1, 3]);
    await eventually(() => expect(errors).toEqual(['second']));
  });

  it('reports a throw from onError itself, and goes on', async () => {
    const errors = unhandledErrors();
    const scheduler = new VirtualScheduler({ onError: () => raise('handler') });
    scheduler.schedule(() => raise('work'));
    scheduler.schedule(() => {});
    scheduler.advance(0);
    expect(scheduler.pending).toBe(0);
    await eventually(() => expect(errors).toEqual(['handler']));
  });

  it('keeps its one alarm on the earliest deadline, and ignores a ring that comes early', () => {
    const alarm = { at: Infinity, ring: undefined, set: (at) => Object.assign(alarm, { at }) };
    const engine = new Engine({ now: () => 9.999 }, (ring) => Object.assign(alarm, { ring }));
    const [sooner, later] = [new CallbackTimer(() => {}), new CallbackTimer(() => {})];
    engine.arm(later, 20);
    engine.arm(sooner, 10);
    expect([alarm.ring(), alarm.at]).toEqual([0, 10]);
    engine.disarm(sooner);
    expect(alarm.at).toBe(20);
    engine.disarm(later);
    expect(alarm.at).toBe(Infinity);
  });
});

describe('an action', () => {
  it('can be collected with its payload once finished, though its parent stays open', async () => {
    const scheduler = new VirtualScheduler();
    const parent = new Subscription();
    const references = [];
    for (let batch = 0; batch < 100; batch++) {
      Array.from({ length: 1000 }).forEach(() => {
        const payload = {};
        const action = scheduler.schedule(() => {}, 1, payload);
        parent.add(action);
        references.push(new WeakRef(action), new WeakRef(payload));
      });
      scheduler.advance(1);
    }
    expect(await survivors(references)).toBe(0);
    expect(parent.closed).toBe(false);
  });

  it('may reschedule after it has finished, and its parent still cancels it', () => {
    const scheduler = new VirtualScheduler();
    const parent = new Subscription();
    const runs = [];
    const action = scheduler.schedule((state) => runs.push(state), 1, 'first');
    parent.add(action);
    scheduler.advance(5);
    action.schedule('second', 1);
    scheduler.advance(5);
    action.schedule('third', 1);
    parent.unsubscribe();
    action.schedule('fourth', 1);
    scheduler.advance(5);
    expect(runs).toEqual(['first', 'second']);
  });

  it('stays with its parent while it has teardowns of its own', () => {
    const scheduler = new VirtualScheduler();
    const [parent, child] = [new Subscription(), new Subscription()];
    parent.add(
      scheduler.schedule(function () {
        this.add(child);
      }),
    );
    scheduler.advance(1);
    expect(child.closed).toBe(false);
    parent.unsubscribe();
    expect(child.closed).toBe(true);
  });
});
