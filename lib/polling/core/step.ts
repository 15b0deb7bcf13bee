// What a driver asks of the core: the first state, and the effects of each input.
import type { Effect, PollInput } from './messages.js';
import { isAborted, isOver, type PollRules, type PollState } from './state.js';
import { NEVER } from './timetable.js';
import { Transition } from './transition.js';

/** A poller that has made no call. Its timetable starts at `from`. */
export function firstState<T>(rules: PollRules<T>, from: number, isEnabled: boolean): PollState<T> {
  const firstAt = Math.min(from + rules.first + rules.jitter(), NEVER);
  const state: PollState<T> = {
    phase: isEnabled ? 'waiting' : 'paused',
    call: 'started',
    calls: 0,
    failures: 0,
    start: 0,
    period: NEVER,
    step: 0,
    due: 0,
    extra: null,
    backlogUntil: 0,
    firstAt,
    notBefore: -NEVER,
    wantedAt: null,
    last: null,
    lastEmitted: null,
    memo: null,
  };

  rules.timetable.move(state, firstAt, 'start');
  if (rules.timetable.next(state) === Infinity) state.phase = 'ended';
  return state;
}

/** What sets a state going, be it a first one or one that was kept. */
export function firstEffects<T>(rules: PollRules<T>, state: PollState<T>, now: number): Effect<T>[] {
  if (isOver(state)) return [{ type: 'complete' }];
  if (state.phase === 'paused') return [{ type: 'paused', time: now, due: now }];
  return [{ type: 'wake', at: wakeAt(rules, state) }];
}

/**
 * Works one input into the state, and returns what is to be done about it. The state changes in place, since a copy
 * for each input would double the cost of a call. Throws what a function in the rules throws.
 */
export function step<T>(rules: PollRules<T>, state: PollState<T>, input: PollInput<T>, now: number): Effect<T>[] {
  // A deadline has used the wake-up, and in the limiter's line it is the limiter's to set.
  const asked = input.type === 'deadline' || state.phase === 'queued' ? undefined : wakeAt(rules, state);
  const effects = isOver(state) ? [] : new Transition(rules, state, now).take(input);

  // Last, and so after the probe's own timers are set: a call which ends on the dot wins the tie.
  const at = wakeAt(rules, state);
  if (at !== asked && state.phase !== 'queued') effects.push({ type: 'wake', at });
  return effects;
}

/** When the next `deadline` is to be given, or `Infinity`. */
export function wakeAt<T>({ timetable, overlap }: PollRules<T>, state: PollState<T>): number {
  let at = NEVER;
  if (state.phase === 'waiting') {
    at = Math.max(timetable.next(state), state.notBefore);
  } else if (state.phase === 'calling' && !isAborted(state)) {
    at = (overlap === 'restart' ? state.wantedAt : null) ?? timetable.nextOverlap(state);
  }
  return at < NEVER ? at : Infinity;
}
