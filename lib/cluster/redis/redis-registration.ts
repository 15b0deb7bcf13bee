import type { Job, Queue } from 'bullmq';
import { deferred } from '../../control/deferred.js';
import type { Offer, Offering } from '../backend.js';
import { ClusterError } from '../cluster-error.js';
import { Claimer, RETRY_WAIT } from './claimer.js';
import type { Connection } from './connection.js';
import { Pause } from './pause.js';
import { QueueKeeper } from './queue-keeper.js';
import { Recall } from './recall.js';
import { RedisLease } from './redis-lease.js';
import { Roster } from './roster.js';

/** How long, in ms, a replica that leaves waits for Redis to take its leases back. After that they expire. */
const PATIENCE = 2000;

/**
 * One offer on Redis. Two loops serve it: one keeps it on the roster and its keys in the queue, and the other claims
 * what falls due.
 */
export class RedisOffering implements Offering {
  #phase: 'serving' | 'leaving' = 'serving';
  readonly #roster: Roster;
  readonly #keeper: QueueKeeper;
  readonly #recall: Recall;
  readonly #claimer: Claimer;
  readonly #leases = new Set<RedisLease>();
  readonly #beat = new Pause();
  readonly #leaseChanged = new Pause();
  readonly #hangUp: () => void;
  readonly #beating: Promise<void>;
  readonly #gone = deferred<void>();
  readonly gone = this.#gone.promise;
  #claiming: Promise<void> | undefined;
  /** After Redis has lost everything, calls that began before may run on elsewhere until this time. */
  #quietUntil = 0;

  constructor(
    readonly offer: Offer,
    private readonly connection: Connection,
    /** A removal of its name that was asked for earlier, and must not take this offer with it. */
    removal: Promise<void> | undefined,
  ) {
    this.#roster = new Roster(offer, connection);
    this.#keeper = new QueueKeeper(offer, this.#roster, connection);
    this.#recall = new Recall(offer);
    this.#claimer = new Claimer(offer, connection, {
      hasRoom: () => this.#leases.size < connection.settings.concurrency && !this.#isJobOutranked(),
      take: (job) => this.#take(job),
    });
    this.#hangUp = connection.use();
    this.#beating = Promise.resolve(removal).then(() => this.#keepSignedIn());
  }

  keysChanged(): void {
    this.#beat.interrupt();
  }

  withdraw(done: () => void): void {
    this.#phase = 'leaving';
    this.#claimer.stop();
    this.#beat.interrupt();
    void this.#leave().then(done).then(this.#gone.resolve);
  }

  async #keepSignedIn(): Promise<void> {
    const interval = this.connection.settings.lease / 4;
    while (!this.#isLeaving()) {
      try {
        await this.#signIn();
        await this.#beat.wait(interval);
      } catch (error) {
        if (isFatal(error)) return this.offer.failed(error);
        this.connection.report(error);
        await this.#beat.wait(Math.min(interval, 4 * RETRY_WAIT));
      }
    }
  }

  async #signIn(): Promise<void> {
    const session = await this.connection.session();
    if (this.#isLeaving()) return;
    const result = await this.#roster.signIn(session);
    if (result === 'removed') this.offer.removed();
    if (result === 'forgotten') {
      this.#quietUntil = this.#roster.standing.knownAt + this.connection.settings.lease;
      session.forget(this.offer);
    }
    if (this.#isLeaving()) return;
    if (!this.#claiming) await resumeIfPaused(session.queue(this.offer));
    this.#claiming ??= this.#claimer.run();
    this.#claimer.roomChanged();
    await this.#claimer.freeStalled();
    await this.#keeper.tidy(session, this.#quietUntil);
    if (this.#roster.standing.isOutranked) this.#recall.forget();
    else await this.#recall.check(session.queue(this.offer));
  }

  #take(job: Job): boolean {
    const lease = new RedisLease(job, this.offer, this.#roster.standing, this.connection, () => {
      if (lease.isOver) this.#leases.delete(lease);
      this.#claimer.roomChanged();
      this.#leaseChanged.interrupt();
    });
    this.#leases.add(lease);
    if (lease.isHeld()) this.offer.claimed(lease);
    const { kind, keys, definition } = this.offer;
    return kind === 'cronJob' ? Object(lease.record).definition === definition : keys.has(lease.key);
  }

  /** A job with an older pattern could only pass each claim on. */
  #isJobOutranked(): boolean {
    return this.offer.kind === 'cronJob' && this.#roster.standing.isOutranked;
  }

  async #leave(): Promise<void> {
    const signedOut = this.#signOut().then(
      () => true,
      () => false,
    );
    while ([...this.#leases].some((lease) => lease.isInUse)) await this.#leaseChanged.wait();
    const patience = new Pause();
    void signedOut.then((isReachable) => (isReachable ? this.#handOver() : undefined)).then(() => patience.interrupt());
    await patience.wait(PATIENCE);
    for (const lease of this.#leases) lease.end();
    this.#hangUp();
  }

  async #signOut(): Promise<void> {
    await Promise.all([this.#beating, this.#claiming]);
    const session = await this.connection.session();
    await this.#roster.signOut(session);
    // News of the next job goes to one worker, which may have been this one. This is how BullMQ wakes another.
    if (!this.#claiming || this.#roster.isRemoved) return;
    await session.client.zadd(session.queue(this.offer).keys.marker as string, 0, '0');
  }

  async #handOver(): Promise<void> {
    while (this.#leases.size > 0) await this.#leaseChanged.wait();
  }

  #isLeaving(): boolean {
    return this.#phase === 'leaving';
  }
}

/** BullMQ pauses a queue to delete it, so a removal that was cut short leaves one that hands out nothing. */
async function resumeIfPaused(queue: Queue): Promise<void> {
  if (await queue.isPaused()) await queue.resume();
}

/** Whether trying again cannot help: a newer format, or a package that is missing. */
function isFatal(error: unknown): boolean {
  return error instanceof ClusterError;
}
