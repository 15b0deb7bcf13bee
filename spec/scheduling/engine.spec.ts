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

describe('one ring of the engine', () => {
  /** An engine at 10 ms. `ring` gives the names of the timers that it fires. */
  function engineAt10() {
    const clock = { time: 10, now: () => clock.time };
    const engine = new Engine(clock, () => ({ set() {} }));
    const fired = [];

    function arm(name, due, { work = () => {}, isTimeout = false } = {}) {
      const fire = () => {
        fired.push(name);
        work();
      };
      engine.arm(new CallbackTimer(fire, undefined, isTimeout), due);
    }

    function ring(before?) {
      engine.runDue(Infinity, before);
      return fired.splice(0).join(' ');
    }

    return { clock, arm, ring };
  }

  it('leaves a timer that its work arms for the next', () => {
    const { arm, ring } = engineAt10();
    arm('first', 10, { work: () => arm('second', 10) });

    expect([ring(), ring()]).toEqual(['first', 'second']);
  });

  it('ends when it has lasted a millisecond', () => {
    const { clock, arm, ring } = engineAt10();
    const work = () => Object.assign(clock, { time: clock.time + 0.5 });
    for (const name of 'abc') arm(name, 10, { work });

    expect([ring(), ring()]).toEqual(['a b', 'c']);
  });

  it('can be held to what fell due before some time', () => {
    const { arm, ring } = engineAt10();
    arm('sooner', 4);
    arm('then', 5);

    expect([ring(5), ring()]).toEqual(['sooner', 'then']);
  });

  it('fires timeouts together, but none behind other work', () => {
    const { arm, ring } = engineAt10();
    arm('work', 1);
    arm('timeout', 2, { isTimeout: true });
    arm('another', 3, { isTimeout: true });

    expect([ring(), ring()]).toEqual(['work', 'timeout another']);
  });
});

describe('an action', () => {
  it('names the argument that is wrong', () => {
    const scheduler = new VirtualScheduler();

    expect(() => scheduler.schedule('work')).toThrow(/^schedule: work must be/);
    expect(() => scheduler.schedule(() => {}, Number.NaN)).toThrow(/^schedule: delay must be/);
  });

  it.each([0, 1])('is cancelled by parent %d of two, after it has finished and been scheduled again', (index) => {
    const scheduler = new VirtualScheduler();
    const parents = [new Subscription(), new Subscription()];
    const action = scheduler.schedule(() => {}, 1);
    for (const parent of parents) parent.add(action);
    scheduler.advance(1);

    action.schedule(undefined, 1);
    parents[index].unsubscribe();

    expect(scheduler.pending).toBe(0);
  });

  it('stays with its parent while it repeats', () => {
    const scheduler = new VirtualScheduler();
    const parent = new Subscription();
    function repeat() {
      this.schedule(undefined, 1);
    }
    parent.add(scheduler.schedule(repeat, 1));
    scheduler.advance(3);

    parent.unsubscribe();

    expect(scheduler.pending).toBe(0);
  });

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
