// Every transition of a poller. Nothing here reads a clock, waits or calls a probe.
import { snap } from '../../time/grid.js';
import type { Effect, PollInput } from './messages.js';
import type { SkipReason } from './poll-event.js';
import { hasCall, isAborted, type Memo, type PollRules, type PollState } from './state.js';
import { NEVER } from './timetable.js';

/** A deadline at the very moment that a call ends does not overlap it. In ms. */
const SAME_MOMENT = 0.001;

/** One input being worked into a state. */
export class Transition<T> {
  readonly #effects: Effect<T>[] = [];
  readonly #rules: PollRules<T>;
  readonly #state: PollState<T>;
  readonly #now: number;

  constructor(rules: PollRules<T>, state: PollState<T>, now: number) {
    this.#rules = rules;
    this.#state = state;
    this.#now = now;
  }

  take(input: PollInput<T>): Effect<T>[] {
    const { phase } = this.#state;
    const isRunning = hasCall(this.#state) && !isAborted(this.#state);

    if (input.type === 'deadline') this.#deadline();
    else if (input.type === 'place' && phase === 'queued') this.#beginCall();
    else if (input.type === 'value' && isRunning) this.#value(input.value);
    else if (input.type === 'success' && isRunning) this.#success(input.memo);
    else if (input.type === 'failure' && isRunning) this.#failure(input.error, input.isFinal);
    else if (input.type === 'settled' && hasCall(this.#state) && !isRunning) this.#settled();
    else if (input.type === 'hold-off') this.#holdOff(input.wait);
    else if (input.type === 'pause') this.#pause();
    else if (input.type === 'resume') this.#resume();
    else if (input.type === 'refresh') this.#refresh();
    else if (input.type === 'restart') this.#restart();
    else if (input.type === 'stop') this.#stop();
    else if (input.type === 'fault') this.#fail(input.error);

    if (this.#state.phase === 'ended') this.#effects.push({ type: 'complete' });
    return this.#effects;
  }

  // The life of a call

  #deadline(): void {
    const state = this.#state;

    if (state.phase === 'calling' && !isAborted(state)) {
      if (this.#rules.overlap === 'restart') this.#supersede();
      else this.#skipOverlapping(this.#now);
    } else if (state.phase === 'waiting' && !this.#rules.isLimited) {
      this.#beginCall();
    } else if (state.phase === 'waiting' || state.phase === 'queued') {
      state.phase = 'queued';
      this.#effects.push({ type: 'claim' });
    }
  }

  #beginCall(): void {
    const state = this.#state;
    const time = this.#now;
    const { start, extra } = state;
    const late = this.#rules.timetable.take(state, time);
    const { due } = state;
    const index = state.calls++;
    state.phase = 'calling';
    state.call = 'started';
    state.firstAt = -NEVER;

    this.#effects.push({ type: 'started', index, lateness: Math.max(0, time - (extra?.at ?? due)), time, due });
    this.#skipped('late', start, late);
    this.#effects.push({ type: 'call', index, time, due });
  }

  #value(value: T): void {
    const state = this.#state;
    const { until, distinct } = this.#rules;
    const isFinal = until?.(value);
    const isUnchanged = !isFinal && state.lastEmitted && distinct?.(state.lastEmitted.value, value);
    state.last = { value };
    state.call = 'gave-value';
    if (isFinal) state.phase = 'ended';

    if (isUnchanged) {
      this.#skipped('unchanged', state.due);
    } else {
      if (distinct) state.lastEmitted = state.last;
      this.#effects.push({ type: 'value', index: state.calls - 1, value, time: this.#now, due: state.due });
    }

    // It was about the value before.
    state.memo = null;
  }

  #success(memo: Memo | undefined): void {
    const state = this.#state;
    this.#rules.timetable.afterCall?.(state, state.last, this.#now);
    state.failures = 0;
    state.memo = memo ?? state.memo;

    if (state.call === 'started') this.#skipped('empty', state.due);
    this.#skipOverlapping(this.#now - SAME_MOMENT);
    this.#endCall();
  }

  #failure(error: unknown, isFinal = false): void {
    const state = this.#state;
    const time = this.#now;
    const { timetable, backoff, survivesFailure } = this.#rules;
    const failures = ++state.failures;
    const holdOff = Math.max(0, state.notBefore - time);
    const wait = isFinal ? undefined : backoff(failures, error, holdOff);

    // A refresh cuts the backoff short, but not the wait that the other side asked for.
    const retryIn = wait === undefined || state.wantedAt === null ? wait : Math.max(state.wantedAt - time, holdOff);
    const isRetried =
      retryIn !== undefined && state.phase !== 'stopping' && timetable.move(state, time + retryIn, 'retry');

    this.#abort('failed', error);
    const { calls, due } = state;
    this.#effects.push({
      type: 'failure',
      index: calls - 1,
      error,
      failures,
      retryIn: isRetried ? retryIn : undefined,
      time,
      due,
    });

    if (isRetried) state.wantedAt = null;
    else if (survivesFailure) state.failures = 0;
    else if (wait === undefined) this.#fail(error);
  }

  #supersede(): void {
    this.#abort('superseded');
    this.#skipped('superseded', this.#state.due);
  }

  #abort(call: 'failed' | 'superseded', reason?: unknown): void {
    this.#state.call = call;
    this.#effects.push({ type: 'abort', reason });
  }

  #settled(): void {
    const state = this.#state;

    // A retry that fell due meanwhile is made now. With none, deadlines were overlapped, as by any call.
    if (state.call === 'failed' && state.failures > 0) this.#rules.timetable.move(state, this.#now, 'put-off');
    else if (state.call === 'failed') this.#skipOverlapping(this.#now - SAME_MOMENT);
    this.#endCall();
  }

  #endCall(): void {
    const state = this.#state;
    if (state.wantedAt !== null) this.#rules.timetable.move(state, Math.max(this.#now, state.wantedAt), 'refresh');
    state.wantedAt = null;

    if (state.phase === 'stopping') this.#leave('ended');
    else this.#leave(state.phase === 'finishing' ? 'paused' : 'waiting');
  }

  /** Goes to a phase that has no call and no place. */
  #leave(phase: 'waiting' | 'paused' | 'ended'): void {
    const state = this.#state;
    const { timetable } = this.#rules;
    this.#effects.push({ type: 'release' });
    state.phase = phase;
    if (phase !== 'waiting') return;

    timetable.move(state, Math.max(state.firstAt, state.notBefore), 'put-off');
    if (timetable.next(state) === Infinity) state.phase = 'ended';
  }

  #fail(error: unknown): void {
    this.#state.phase = 'failed';
    this.#effects.push({ type: 'error', error });
  }

  // Requests from outside

  #holdOff(wait: number): void {
    const state = this.#state;
    state.notBefore = Math.min(Math.max(state.notBefore, this.#now + wait), NEVER);
    this.#waitAfresh();
  }

  #refresh(): void {
    const state = this.#state;

    if (state.phase === 'calling') {
      state.wantedAt = Math.min(state.wantedAt ?? this.#now, this.#now);
    } else if (state.phase === 'waiting') {
      state.firstAt = -NEVER;
      this.#rules.timetable.move(state, this.#now, 'refresh');
      this.#waitAfresh();
    }
  }

  #restart(): void {
    const state = this.#state;
    state.firstAt = -NEVER;
    state.notBefore = Math.min(state.notBefore, this.#now);
    this.#rules.timetable.move(state, this.#now, 'start');
    this.#waitAfresh();
  }

  #waitAfresh(): void {
    if (this.#state.phase === 'waiting' || this.#state.phase === 'queued') this.#leave('waiting');
  }

  #stop(): void {
    this.#giveUpOwedRuns();
    if (hasCall(this.#state)) this.#state.phase = 'stopping';
    else this.#leave('ended');
  }

  #pause(): void {
    if (!this.#giveUpOwedRuns()) return;

    if (hasCall(this.#state)) this.#state.phase = 'finishing';
    else this.#leave('paused');
    this.#effects.push({ type: 'paused', time: this.#now, due: this.#now });
  }

  #resume(): void {
    const state = this.#state;
    const { timetable, jitter } = this.#rules;
    if (state.phase !== 'paused' && state.phase !== 'finishing') return;

    const at = snap(this.#now + jitter());
    timetable.move(state, at, 'resume');
    this.#effects.push({ type: 'resumed', time: this.#now, due: this.#now });
    if (state.phase === 'paused') {
      this.#leave('waiting');
      return;
    }

    state.phase = 'calling';
    if (timetable.next(state) <= at) {
      // The running call counts as starting then, so that the deadlines of the pause are not skips.
      timetable.take(state, at);
      state.wantedAt = at;
    }
  }

  // Counting what is left out

  /** Counts the runs that are due and have not begun. Returns `false` if it is paused or stopped already. */
  #giveUpOwedRuns(): boolean {
    const state = this.#state;
    if (state.phase !== 'waiting' && state.phase !== 'queued' && state.phase !== 'calling') return false;

    const reason = hasCall(state) || state.extra ? 'overlap' : 'late';
    this.#skipped(reason, state.start, this.#rules.timetable.countOwed?.(state, this.#now) ?? 0);
    return true;
  }

  #skipOverlapping(time: number): void {
    const { phase, start } = this.#state;
    if (phase === 'calling') this.#skipped('overlap', start, this.#rules.timetable.skipOverlapping(this.#state, time));
  }

  #skipped(reason: SkipReason, due: number, count = 1): void {
    if (count > 0) this.#effects.push({ type: 'skipped', reason, count, time: this.#now, due });
  }
}
