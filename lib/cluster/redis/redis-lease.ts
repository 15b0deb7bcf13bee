import { ReplaySubject } from 'rxjs';
import { show } from '../../checks/arguments.js';
import { coarseTimeline } from '../../scheduling/host-timeline.js';
import { runAfter } from '../../scheduling/timeline.js';
import { monotonic } from '../../time/clock.js';
import type { Lease, Topic, Unfinished } from '../backend.js';
import { ClusterError } from '../cluster-error.js';
import type { Connection } from './connection.js';
import type { Claim, JobQueue } from './job-queue.js';
import { claimTime } from './queue-keeper.js';
import type { Standing } from './roster.js';

/** The share of a lease that its holder counts on. The rest is for its own timer to be late in. */
const TRUSTED_SHARE = 0.85;

/** What is stored beside the record. `stalls` is BullMQ's count when the note was written, so a higher one is a loss. */
interface Note extends Partial<Unfinished> {
  readonly stalls?: number;
}

/** A lease as BullMQ's lock on an active job. */
export class RedisLease implements Lease {
  readonly key: string;
  readonly record: unknown;
  readonly unfinished: Unfinished;
  readonly isOutranked: boolean;
  readonly knownAt: number;
  readonly lost = new ReplaySubject<unknown>(1);
  /** When the job can be claimed again, once it is being given back. */
  claimableAt = Infinity;
  #phase: 'held' | 'returning' | 'over' = 'held';
  /** It counts from before the lock was asked for, so it ends before the lock does. */
  #validUntil: number;
  #cancelTimer: (() => void) | undefined;

  constructor(
    private readonly claim: Claim,
    /** On this host's monotonic clock. */
    readonly askedAt: number,
    private readonly topic: Topic,
    standing: Standing,
    private readonly connection: Connection,
    /** Called when it is being given back, and when it is over. */
    private readonly onChange: () => void,
  ) {
    const { begun, losses = 0, stalls = 0 }: Note = Object(claim.note);
    this.key = claim.key;
    this.record = claim.record;
    this.unfinished = { begun, losses: losses + Number(claim.stalls > stalls) };
    this.isOutranked = standing.isOutranked;
    this.knownAt = standing.knownAt;
    this.#validUntil = this.#validFrom(askedAt);
    this.#watch();
  }

  isHeld(): boolean {
    if (this.#phase !== 'over' && monotonic() >= this.#validUntil) this.lose();
    return this.#phase !== 'over';
  }

  note(begun: number | undefined, then?: () => void): void {
    const note = this.#toNote({ ...this.unfinished, begun });
    void this.#persist((queue) => queue.note(this.claim, note)).then(() => {
      if (this.#phase === 'held') then?.();
    });
  }

  giveBack(record: unknown, at: number, unfinished?: Unfinished): void {
    if (this.#phase !== 'held') return;

    this.#phase = 'returning';
    this.claimableAt = claimTime(at, this.connection);
    this.onChange();

    const note = this.#toNote(unfinished);
    void this.#persist((queue) => queue.giveBack(this.claim, record, note, this.claimableAt)).then(() => this.end());
  }

  get isOver(): boolean {
    return this.#phase === 'over';
  }

  /** Stops all effort. What has not been given back is then left to expire. */
  end(): void {
    if (this.#phase === 'over') return;
    this.#phase = 'over';
    this.#cancelTimer?.();
    this.onChange();
  }

  /** Tries until it has worked, or the lease is over. */
  async #persist(command: (queue: JobQueue) => Promise<boolean>): Promise<void> {
    while (this.isHeld()) {
      try {
        if (!(await command(await this.#queue()))) this.lose();
        return;
      } catch (error) {
        this.connection.report(error);
        await new Promise<void>((resolve) => runAfter(coarseTimeline(), 100, resolve));
      }
    }
  }

  #watch(): void {
    const wait = Math.min(this.connection.settings.lease / 4, this.#validUntil - monotonic());
    this.#cancelTimer = runAfter(coarseTimeline(), wait, () => {
      if (!this.isHeld()) return;
      this.#watch();
      this.#renew().catch((error) => this.connection.report(error));
    });
  }

  async #renew(): Promise<void> {
    const askedAt = monotonic();
    const isRenewed = await (await this.#queue()).renew(this.claim);
    if (isRenewed) this.#validUntil = Math.max(this.#validUntil, this.#validFrom(askedAt));
    // While it is being given back, a lock that is gone is what was asked for.
    else if (this.#phase === 'held') this.lose();
  }

  lose(): void {
    if (this.#phase === 'over') return;
    const { kind, name } = this.topic;
    const subject = kind === 'pollEach' ? `the key ${show(this.key)} of ${show(name)}` : show(name);
    const error = new ClusterError(
      'ERR_CLUSTER_LEASE_LOST',
      `The lease on ${subject} was lost, so another replica may take over`,
    );
    this.#phase = 'over';
    this.#cancelTimer?.();
    this.lost.next(error);
    this.connection.settings.report(error);
    this.onChange();
  }

  #toNote(unfinished: Unfinished | undefined): Note {
    return {
      begun: unfinished?.begun,
      losses: unfinished?.losses || undefined,
      stalls: this.claim.stalls || undefined,
    };
  }

  #validFrom(time: number): number {
    return time + this.connection.settings.lease * TRUSTED_SHARE;
  }

  async #queue(): Promise<JobQueue> {
    return (await this.connection.session()).queue(this.topic);
  }
}
