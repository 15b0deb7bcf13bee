import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isOver } from '../../../lib/polling/core/state.js';
import { firstState, step, wakeAt } from '../../../lib/polling/core/step.js';
import { readCronJob } from '../../../lib/polling/cron-job.js';
import { readPollOptions } from '../../../lib/polling/poll-settings.js';

const EVENTS = ['started', 'value', 'failure', 'skipped', 'paused', 'resumed'];

/** One step on a copy of the state. An abort settles at once, and the wake-up is the one that the effects leave set. */
function nextStep(rules, before, input, now) {
  const state = { ...before };
  const effects = step(rules, state, input, now);
  if (effects.some(({ type }) => type === 'abort')) effects.push(...step(rules, state, { type: 'settled' }, now));

  const left = input.type === 'deadline' ? Infinity : wakeAt(rules, before);
  const at = effects.findLast(({ type }) => type === 'wake')?.at ?? left;
  return { state, events: effects.filter(({ type }) => EVENTS.includes(type)), wakeAt: at };
}

function firstStep(rules, now) {
  const state = firstState(rules, now, true);
  return { state, events: [], wakeAt: wakeAt(rules, state) };
}

const ms = fc.integer({ min: 1, max: 40 });
const options = fc.record(
  {
    every: fc.oneof(
      ms,
      fc.constant(Infinity),
      ms.map((base) => (last) => base + (last % 3)),
    ),
    pace: fc.constantFrom('rate', 'delay'),
    overlap: fc.constantFrom('skip', 'queue', 'restart'),
    retry: fc.record({ count: fc.constantFrom(0, 2, Infinity, Infinity), delay: ms, jitter: fc.constant(0) }),
    until: fc.constant((value) => value === 9),
    distinct: fc.boolean(),
  },
  { requiredKeys: ['every', 'retry'] },
);
const input = fc.oneof(
  fc.constantFrom('success', 'success', 'pause', 'resume', 'resume', 'refresh').map((type) => ({ type })),
  fc.constant({ type: 'failure', error: 'down' }),
  fc.nat(9).map((value) => ({ type: 'value', value })),
  ms.map((wait) => ({ type: 'hold-off', wait })),
);
/** In half of all scripts, one move somewhere is a stop. */
const scripts = (move) =>
  fc
    .tuple(fc.array(move, { maxLength: 60, size: 'max' }), fc.nat(60))
    .map(([script, at]) => script.map(([wait, next], n) => [wait, n === at ? { type: 'stop' } : next]));
const moves = scripts(fc.tuple(fc.nat(50), input));

/** Plays the moves, giving each deadline on time. `carry` takes the state from one step to the next. */
function play(given, script, carry = Object.freeze) {
  const { rules } = readPollOptions('poll', given);
  const steps = [{ ...firstStep(rules, 0), now: 0, input: {} }];
  const take = (input, now) => steps.push({ ...nextStep(rules, carry(steps.at(-1).state), input, now), now, input });
  let time = 0;
  for (const [wait, next] of script) {
    time += wait;
    while (steps.at(-1).wakeAt <= time) take({ type: 'deadline' }, Math.max(steps.at(-1).wakeAt, steps.at(-1).now));
    take(next, time);
  }
  return steps;
}

describe("the poller's core", () => {
  it('gives the same steps when its state goes through JSON after each', () => {
    fc.assert(
      fc.property(options, moves, (given, script) => {
        expect(play(given, script, (state) => JSON.parse(JSON.stringify(state)))).toEqual(play(given, script));
      }),
    );
  });

  it('agrees with a plain model of when a call may start, and is never stuck', () => {
    fc.assert(
      fc.property(options, moves, (given, script) => {
        const model = {
          calling: false,
          enabled: true,
          ended: false,
          stopped: false,
          calls: 0,
          failures: 0,
          notBefore: 0,
        };
        for (const { input, events, now, wakeAt, state } of play(given, script)) {
          if (model.ended) expect([events, wakeAt]).toEqual([[], Infinity]);
          if (model.ended) continue;
          const isSuperseded = events.some(({ reason }) => reason === 'superseded');
          if (input.type === 'pause' || input.type === 'resume') model.enabled = input.type === 'resume';
          if (input.type === 'hold-off') model.notBefore = Math.max(model.notBefore, now + input.wait);
          if (model.calling && input.type === 'value' && given.until) model.ended = input.value === 9;
          if (model.calling && input.type === 'success') model.failures = 0;
          if (model.calling && input.type === 'failure') model.ended = ++model.failures > given.retry.count;
          if (model.calling && (input.type === 'success' || input.type === 'failure' || isSuperseded)) {
            model.calling = false;
          }
          if (input.type === 'stop') model.stopped = true;
          if (model.stopped && !model.calling) model.ended = true;
          for (const event of events.filter(({ type }) => type === 'started')) {
            expect(model.stopped).toBe(false);
            expect([model.calling, model.enabled, now >= model.notBefore]).toEqual([false, true, true]);
            expect(event.index).toBe(model.calls++);
            model.calling = true;
          }
          expect([isOver(state), state.failures]).toEqual([model.ended, model.failures]);
          if (!model.enabled || model.stopped) expect(wakeAt).toBe(Infinity);
          else if (!model.calling && !model.ended && given.every !== Infinity) expect(wakeAt).toBeLessThan(Infinity);
        }
      }),
    );
  });

  it('accounts for every deadline of a grid as a call or a skip', () => {
    const calls = fc.array(fc.tuple(fc.nat(90), fc.constant({ type: 'success' })), { minLength: 1 });
    fc.assert(
      fc.property(ms, calls, (every, script) => {
        const steps = play({ every }, script);
        const counted = steps.flatMap(({ events }) => events).filter(({ reason }) => reason !== 'empty');
        expect(counted.reduce((sum, { count = 1 }) => sum + count, 0)).toBe(Math.floor(steps.at(-1).now / every) + 1);
      }),
    );
  });
});

const jobOptions = fc.record({
  missed: fc.constantFrom('skip', 'burst'),
  overlap: fc.constantFrom('skip', 'queue', 'restart'),
  retry: fc.record({ count: fc.nat(2), delay: fc.constantFrom(500, 2000, 7000), jitter: fc.constant(0) }),
});
/** A run every 3 s: without end, or for one minute. */
const patterns = fc.constantFrom('*/3 * * * * *', '*/3 0 0 1 1 * 1970');
const jobInput = fc.oneof(
  fc.constantFrom('success', 'success', 'success', 'pause', 'resume', 'resume', 'refresh').map((type) => ({ type })),
  fc.constantFrom({ type: 'failure', error: 'down' }, { type: 'stall' }, { type: 'no-place' }),
);
const jobMoves = scripts(fc.tuple(fc.constantFrom(0, 500, 1000, 3000, 7500), jobInput));

/** Like `play`, but no deadline is given during a stall. It ends with a stop, so that no run is left open. */
function playJob(pattern, given, script, carry = Object.freeze) {
  const rules = { ...readCronJob('cronJob', pattern, { ...given, zone: 'UTC' }).settings.rules, isLimited: true };
  const steps = [{ ...firstStep(rules, 0), now: 0, input: {} }];
  const take = (input, now) => steps.push({ ...nextStep(rules, carry(steps.at(-1).state), input, now), now, input });
  let time = 0;
  for (const [wait, next] of [...script, [0, { type: 'stop' }]]) {
    const from = time;
    time += wait;
    if (next.type === 'stall') continue;
    if (next.type === 'no-place') {
      if (steps.at(-1).state.phase === 'waiting' && steps.at(-1).wakeAt <= time) take({ type: 'deadline' }, time);
      continue;
    }
    if (steps.at(-1).state.phase === 'queued' && wait > 0) take({ type: 'place' }, time);
    while (steps.at(-1).wakeAt <= time) {
      take({ type: 'deadline' }, Math.max(steps.at(-1).wakeAt, steps.at(-1).now, from));
      if (steps.at(-1).state.phase === 'queued') take({ type: 'place' }, steps.at(-1).now);
    }
    take(next, time);
  }
  return steps;
}

describe("the poller's core on a calendar", () => {
  it('gives the same steps when its state goes through JSON after each', () => {
    fc.assert(
      fc.property(patterns, jobOptions, jobMoves, (...job) => {
        expect(playJob(...job, (state) => JSON.parse(JSON.stringify(state)))).toEqual(playJob(...job));
      }),
    );
  });

  it('accounts for each run outside a pause exactly once, as a call or a counted skip', () => {
    const withoutRefresh = jobMoves.map((script) => script.filter(([, { type }]) => type !== 'refresh'));
    fc.assert(
      fc.property(patterns, jobOptions, withoutRefresh, (pattern, given, script) => {
        const lastRun = pattern.endsWith('1970') ? 57_000 : Infinity;
        const [owed, accounted] = [[], []];
        const model = { enabled: true, stopped: false, nextRun: 3000, retrying: undefined };
        for (const { input, events, now } of playJob(pattern, given, script)) {
          for (; model.nextRun <= Math.min(now, lastRun); model.nextRun += 3000) {
            if (model.enabled && !model.stopped) owed.push(model.nextRun);
          }
          if (input.type === 'pause' || input.type === 'resume') model.enabled = input.type === 'resume';
          if (input.type === 'stop') model.stopped = true;
          for (const { type, reason, due, count, retryIn } of events) {
            if (type === 'failure') model.retrying = retryIn === undefined ? undefined : due;
            if (type === 'started' && due !== model.retrying) accounted.push(due);
            if (type === 'started') model.retrying = undefined;
            if (reason === 'late' || reason === 'overlap') {
              accounted.push(...Array.from({ length: count }, (_, n) => due + 3000 * n));
            }
          }
        }
        expect(accounted.toSorted((a, b) => a - b)).toEqual(owed);
      }),
    );
  });

  it('starts no run early, beside another, in a pause or after a stop, and counts failures for each run', () => {
    fc.assert(
      fc.property(patterns, jobOptions, jobMoves, (pattern, given, script) => {
        const model = { calling: false, enabled: true, stopped: false, run: undefined, failures: 0 };
        for (const { input, events, now, wakeAt, state } of playJob(pattern, given, script)) {
          if (input.type === 'pause' || input.type === 'resume') model.enabled = input.type === 'resume';
          if (input.type === 'stop') model.stopped = true;
          if (model.calling && input.type === 'success') Object.assign(model, { calling: false, run: undefined });
          for (const { type, reason, due, failures, retryIn } of events) {
            if (type === 'started') {
              expect([model.calling, model.enabled, model.stopped, due <= now]).toEqual([false, true, false, true]);
              Object.assign(model, { calling: true, run: due, failures: due === model.run ? model.failures : 0 });
            } else if (type === 'failure') {
              expect([due, failures]).toEqual([model.run, ++model.failures]);
              if (failures > given.retry.count) expect(retryIn).toBeUndefined();
              Object.assign(model, { calling: false, run: retryIn === undefined ? undefined : due });
            } else if (reason === 'superseded') {
              Object.assign(model, { calling: false, run: undefined });
            } else if (type === 'resumed' && !model.calling) {
              model.run = undefined;
            }
          }
          expect(state.phase).not.toBe('failed');
          if (state.phase === 'waiting') expect(wakeAt).toBeLessThan(Infinity);
          if (model.stopped && !model.calling) expect(isOver(state)).toBe(true);
        }
      }),
    );
  });

  it('leaves the line for a limiter when its timetable restarts, since the run is no longer due', () => {
    const rules = { ...readCronJob('cronJob', '*/3 * * * * *', {}).settings.rules, isLimited: true };
    const { state } = nextStep(rules, firstStep(rules, 60_000).state, { type: 'deadline' }, 63_000);
    expect(state.phase).toBe('queued');
    expect(nextStep(rules, state, { type: 'restart' }, 0)).toMatchObject({
      state: { phase: 'waiting' },
      wakeAt: 3000,
    });
  });
});
