import { catchError, EMPTY, Observable } from 'rxjs';
import { CalendarTimetable } from '../polling/core/calendar-timetable.js';
import { hasCall, type PollState } from '../polling/core/state.js';
import { firstState, step, wakeAt } from '../polling/core/step.js';
import type { PollSettings } from '../polling/poll-settings.js';
import { Poller } from '../polling/poller.js';
import type { Probe } from '../polling/probe-call.js';
import { timelineFor } from '../scheduling/defaults.js';
import { wallTimekeeper } from '../timers/wall-timekeeper.js';
import type { Lease, Unfinished } from './backend.js';
import { ClusterError } from './cluster-error.js';
import { LeaseKeeper, MOST_LOSSES } from './lease-keeper.js';
import { FORMAT, type JobRecord, type LastOutcome, lastFailure } from './record.js';
import type { Replica } from './replica.js';
import { storageFault } from './storable.js';
import { fromStored, type StoredState, toStored } from './stored-state.js';
import { passOn } from './topic-worker.js';

/** A job that is further off than this, in ms, is given back: holding it would take a place from one that is due. */
const LONGEST_HOLD = 1000;

/** The turns of a `cronJob` or of a key: each takes the state from a record, makes one call, and stores what came of it. */
export class PollingTurns {
  private readonly settings: PollSettings<unknown>;
  readonly #calendar: CalendarTimetable | undefined;

  constructor(
    private readonly probe: Probe<unknown>,
    settings: PollSettings<unknown>,
    private readonly definition: string,
    private readonly replica: Replica,
  ) {
    this.settings = {
      ...settings,
      rules: { ...settings.rules, isLimited: true },
      limiter: replica.limiter,
      keepTime: (timeline) => wallTimekeeper(timeline, () => replica.backend.offset),
    };
    const { timetable } = settings.rules;
    this.#calendar = timetable instanceof CalendarTimetable ? timetable : undefined;
  }

  firstRecord(now: number): JobRecord {
    const state = firstState(this.settings.rules, now, true);
    return this.#withState({ version: FORMAT, definition: this.definition, definedAt: now, last: null }, state);
  }

  serve<Event>(lease: Lease, record: JobRecord, stop: Observable<unknown>, label = this.settings.label) {
    const now = this.replica.now();
    // A replica whose clock is ahead claims that much earlier, and would only claim it again.
    const longestHold = LONGEST_HOLD + Math.max(0, -this.replica.backend.offset);
    const isMine = record.definition === this.definition;
    if (!isMine && !lease.isOutranked && lease.knownAt >= record.definedAt) {
      giveBack(lease, this.#redefined(record, lease.unfinished, now), { losses: lease.unfinished.losses });
    } else if (this.#calendar && (!isMine || lease.isOutranked)) {
      // One release's work never runs on another's pattern.
      passOn(lease, now);
    } else if ((record.next ?? Infinity) > now + longestHold) {
      giveBack(lease, record, lease.unfinished);
    } else {
      // A key that has failed for good has said so in an event, and ends nothing else.
      return this.#call<Event>(lease, record, stop, { ...this.settings, label }).pipe(catchError(() => EMPTY));
    }
    return EMPTY;
  }

  #call<Event>(lease: Lease, record: JobRecord, stop: Observable<unknown>, settings: PollSettings<unknown>) {
    return new Observable<Event>((subscriber) => {
      const state = stateOf(record);
      const { unfinished } = lease;
      const { losses } = unfinished;
      this.#repeatIfBegun(state, unfinished, this.replica.now());

      let run = this.#calendar && this.#comingRun(state);
      const notingProbe: Probe<unknown> = (context) => {
        // A stall since the claim has made it a later run.
        if (run !== undefined && run !== state.due) lease.note(state.due);
        run = state.due;
        return this.probe(context);
      };

      const timeline = timelineFor(this.replica.scheduler);
      const confined = timeline.confine<unknown>(subscriber);
      const keeper = new LeaseKeeper(settings.rules, state, lease);
      const probe = this.#calendar ? notingProbe : this.probe;
      const poller = new Poller(losses < MOST_LOSSES ? probe : giveUp, settings, timeline, confined, keeper);

      const lose = (reason: unknown) => {
        poller.unsubscribe(reason);
        confined.complete();
      };
      const drain = () => (keeper.hasCalled ? keeper.stop() : lose(undefined));
      const start = () => subscriber.closed || confined.closed || poller.start(true);

      subscriber.add(() => {
        poller.unsubscribe();
        if (!keeper.hasCalled) giveBack(lease, record, unfinished);
        else if (hasCall(state)) giveBack(lease, this.#heldOff(record, state), { begun: run, losses });
        else giveBack(lease, this.#afterCall(record, state, keeper.outcome));
      });
      subscriber.add(lease.lost.subscribe(lose));
      subscriber.add(stop.subscribe(drain));
      if (run === undefined && losses === 0) start();
      else lease.note(run, start);
    });
  }

  #repeatIfBegun(state: PollState<unknown>, { begun }: Unfinished, now: number): void {
    if (begun !== undefined && begun > state.due) this.#calendar?.repeat(state, begun, now);
  }

  #afterCall(record: JobRecord, state: PollState<unknown>, outcome: LastOutcome | undefined): JobRecord {
    const ended = { ...record, last: outcome ?? record.last, failure: lastFailure(record) };
    return this.#withState(ended, storable(state, record));
  }

  /** The record as it was before a call that was cut short, but for a hold-off that the call was given. */
  #heldOff(record: JobRecord, { notBefore }: PollState<unknown>): JobRecord {
    return this.#withState(record, { ...stateOf(record), notBefore });
  }

  /** What the call's `at` will be. It is noted beforehand, so that after a crash the same run is made again. */
  #comingRun(state: PollState<unknown>): number {
    const { rules } = this.settings;
    const trial = { ...state };
    rules.timetable.take(trial, Math.max(this.replica.now(), wakeAt(rules, state)));
    return trial.due;
  }

  /** The same state on this replica's timetable. A key that has ended stays so, but a new pattern revives a job. */
  #redefined(record: JobRecord, unfinished: Unfinished, now: number): JobRecord {
    const { rules } = this.settings;
    const state = stateOf(record);
    const { extra } = state;
    if (this.#calendar) state.phase = 'waiting';

    // A job goes on from its first open run, so that those which fell due during the change follow `missed`.
    const from = this.#calendar ? Math.min(now, (record.next ?? Infinity) - 1) : now + rules.jitter();
    step(rules, state, { type: 'restart' }, from);

    // A retry that waits, or a run that was cut short, is owed whatever the pattern is now.
    state.extra = extra;
    this.#repeatIfBegun(state, unfinished, now);
    if (state.extra) state.phase = 'waiting';
    return this.#withState({ ...record, definition: this.definition, definedAt: now }, state);
  }

  #withState(record: Omit<JobRecord, 'next' | 'state'>, state: PollState<unknown>): JobRecord {
    const next = wakeAt(this.settings.rules, state);
    return { ...record, next: next === Infinity ? null : next, state: toStored(state) };
  }
}

function stateOf(record: JobRecord): PollState<unknown> {
  return fromStored(record.state as StoredState);
}

/** A value may have been changed in place since it was checked. If it cannot be stored now, the one before stays. */
function storable(state: PollState<unknown>, record: JobRecord): PollState<unknown> {
  const { last, lastEmitted } = record.state as StoredState;
  return storageFault(state.last?.value) ? { ...state, last, lastEmitted, memo: null } : state;
}

/** Stands in for work that would only take down one more replica. */
function giveUp(): never {
  const message = `The call lost its replica ${MOST_LOSSES} times in a row. It may end the process, or block it for too long`;
  throw new ClusterError('ERR_CLUSTER_CALL_LOST', message);
}

function giveBack(lease: Lease, record: JobRecord, unfinished?: Unfinished): void {
  lease.giveBack(record, record.next ?? Infinity, unfinished);
}
