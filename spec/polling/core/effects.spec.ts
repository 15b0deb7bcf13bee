import { describe, expect, it } from 'vitest';
import { firstState, step } from '../../../lib/polling/core/step.js';
import { readCronJob } from '../../../lib/polling/cron-job.js';
import { readPollOptions } from '../../../lib/polling/poll-settings.js';

/** A core that starts at 0. `at` gives it one input, and returns the effects. */
function coreOf(rules) {
  const state = firstState(rules, 0, true);
  const at = (now, type, fields = {}) => step(rules, state, { type, ...fields }, now);
  return { rules, state, at };
}

const poller = (options, rules = {}) =>
  coreOf({ ...readPollOptions('poll', { every: 100, retry: { jitter: 0 }, ...options }).rules, ...rules });
const job = (options = {}) =>
  coreOf(readCronJob('cronJob', '*/3 * * * * *', { zone: 'UTC', ...options }).settings.rules);

const types = (effects) => effects.map(({ type }) => type);
const find = (effects, type) => effects.find((effect) => effect.type === type);

describe("the poller's core", () => {
  it('asks for a wake-up only when the time that it wants has changed, or has been used', () => {
    const { at } = poller();
    expect(at(0, 'deadline').at(-1)).toEqual({ type: 'wake', at: 100 });
    expect(types(at(5, 'value', { value: 1 }))).toEqual(['value']);
    expect(types(at(5, 'success'))).toEqual(['release']);

    const endless = poller({ every: Infinity });
    endless.at(0, 'deadline');
    expect(endless.at(5, 'deadline')).toEqual([{ type: 'wake', at: Infinity }]);
  });

  it('leaves the wake-up to the limiter while it is in line, and sets it again when it leaves', () => {
    const { at } = poller({}, { isLimited: true });
    expect(types(at(0, 'deadline'))).toEqual(['claim']);
    expect(types(at(5, 'refresh'))).toEqual([]);
    expect(at(10, 'pause').at(-1)).toEqual({ type: 'wake', at: Infinity });
  });

  it('starts no call for a place or a deadline that comes in a pause, or at all after its end', () => {
    const { at } = poller({}, { isLimited: true });
    at(0, 'pause');
    expect(types([...at(1, 'place'), ...at(2, 'deadline'), ...at(3, 'refresh')])).toEqual(['wake']);

    at(4, 'stop');
    expect([...at(5, 'resume'), ...at(6, 'place')]).toEqual([]);
  });

  it('says which call failed, and retries it at once for a refresh, but not within a hold-off', () => {
    const { at } = poller();
    at(500, 'deadline');
    at(510, 'refresh');
    expect(find(at(520, 'failure'), 'failure')).toMatchObject({ index: 0, retryIn: 0 });

    at(520, 'settled');
    at(520, 'deadline');
    at(530, 'hold-off', { wait: 70 });
    at(540, 'refresh');
    expect(find(at(550, 'failure'), 'failure')).toMatchObject({ index: 1, retryIn: 50 });
  });

  it('has a refresh bring forward the call that a resume with jitter has asked for', () => {
    const { at } = poller({ overlap: 'restart', every: 1000 }, { jitter: () => 50 });
    at(50, 'deadline');
    at(60, 'pause');
    expect(at(70, 'resume').at(-1)).toEqual({ type: 'wake', at: 120 });

    expect(at(80, 'refresh').at(-1)).toEqual({ type: 'wake', at: 80 });
  });

  it('keeps a memo until a call gives a new value, and the last emitted value only for distinct', () => {
    const { at, state } = poller();
    at(0, 'deadline');
    at(1, 'success', { memo: { etag: 'a' } });
    at(100, 'deadline');
    at(101, 'success');
    expect(state.memo).toEqual({ etag: 'a' });

    at(200, 'deadline');
    at(201, 'value', { value: 1 });
    expect([state.memo, state.lastEmitted]).toEqual([null, null]);
  });

  it('gives an aligned call the newest multiple that has passed, or else its own time', () => {
    const { at } = poller({ align: true, first: 30 });
    expect(find(at(35, 'deadline'), 'started')).toMatchObject({ due: 30, lateness: 5 });

    at(36, 'success');
    const late = at(340, 'deadline');
    expect(find(late, 'started')).toMatchObject({ due: 300, lateness: 40 });
    expect(find(late, 'skipped')).toMatchObject({ reason: 'late', count: 2 });
  });

  it('wants no wake-up during a call with a pace of delay', () => {
    const { at } = poller({ pace: 'delay' });

    expect(at(0, 'deadline').at(-1)).toEqual({ type: 'wake', at: Infinity });
  });
});

describe("a job's core", () => {
  it.each([3000, 3500])('lets a run that is due serve a refresh at %d', (now) => {
    const { at } = job();
    at(now, 'refresh');
    expect(find(at(now, 'deadline'), 'call').due).toBe(3000);

    expect(at(now, 'success').some(({ at }) => at < 6000)).toBe(false);
  });

  it('makes no retry at the very time of a run that would abort it', () => {
    const { at } = job({ overlap: 'restart', retry: { delay: 2000, jitter: 0 } });
    at(3000, 'deadline');

    expect(find(at(4000, 'failure'), 'failure').retryIn).toBeUndefined();
  });

  it('does not go back to runs that were skipped, when it repeats one from before them', () => {
    const { rules, state } = job();
    state.start = 15_000;
    rules.timetable.repeat(state, 6000, 13_000);

    expect(state.start).toBe(15_000);
  });

  it('repeats a run that was cut short, and then makes the newest of those since', () => {
    const { at, rules, state } = job();
    rules.timetable.repeat(state, 6000, 13_000);
    const dues = [0, 1].map(() => {
      const { due } = find(at(13_000, 'deadline'), 'call');
      return [due, find(at(13_000, 'success'), 'skipped').reason];
    });

    expect(dues.join(' ')).toBe('6000,empty 12000,empty');
    expect(state.start).toBe(15_000);
  });
});
