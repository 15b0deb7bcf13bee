import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DeadlineQueue } from '../../lib/scheduling/deadline-queue.js';
import { HeapItem } from '../../lib/scheduling/heap.js';

it('agrees with a sorted list when most items wait in buckets', () => {
  const due = fc.oneof({ weight: 20, arbitrary: fc.nat(80).map((n) => n / 4) }, fc.constant(Infinity));
  const step = fc.tuple(fc.constantFrom('add', 'add', 'add', 'add', 'remove', 'take'), fc.nat(150), due);
  fc.assert(
    fc.property(fc.array(step, { minLength: 100, maxLength: 400 }), (steps) => {
      const queue = new DeadlineQueue();
      const entries = Array.from({ length: 151 }, () => new HeapItem());
      let list = [];
      for (const [act, pick, time] of [...steps, ...entries.map(() => ['take', 0])]) {
        const entry = (act === 'take' && queue.first) || entries[pick];
        list = list.filter((other) => other.entry !== entry);
        if (act === 'add') list = [...list, { entry, time }].sort((a, b) => (a.time === b.time ? 0 : a.time - b.time));
        if (act === 'add') queue.add(entry, time);
        else queue.remove(entry);
        if (queue.first !== list[0]?.entry || queue.items.length !== list.length) return false;
      }
      expect([queue.firstDue, entries.filter(({ place }) => place !== undefined)]).toEqual([Infinity, []]);
      return true;
    }),
  );
});
