import { deferred } from '../../control/deferred.js';
import { monotonic } from '../../time/clock.js';
import type { Registration, Worker } from '../backend.js';
import { ClusterError } from '../cluster-error.js';
import { Claimer, RETRY_WAIT } from './claimer.js';
import type { Connection } from './connection.js';
import type { Dispatcher } from './dispatcher.js';
import type { Heartbeat, Member } from './heartbeat.js';
import type { JobQueue } from './job-queue.js';
import { LEAD, QueueKeeper } from './queue-keeper.js';
import type { RedisLease } from './redis-lease.js';
import { Rescheduler } from './rescheduler.js';
import { type Pulse, Roster } from './roster.js';
import { honourRequests } from './run-requests.js';
import type { Session } from './session.js';
import { Sleeper } from './sleeper.js';

/** How long, in ms, a replica that leaves waits for Redis to take its leases back. After that they expire. */
const PATIENCE = 2000;

/** What all the registrations of one replica share. */
export interface Services {
  readonly connection: Connection;
  readonly dispatcher: Dispatcher;
  readonly heartbeat: Heartbeat;
}

/** One worker on Redis: what it does at each heartbeat, and how it leaves. */
export class RedisRegistration implements Registration, Member {
  #isLeaving = false;
  readonly #roster: Roster;
  readonly #keeper: QueueKeeper;
  readonly #rescheduler: Rescheduler;
  readonly #claimer: Claimer;
  readonly #leaseChanged = new Sleeper();
  readonly #hangUp: () => void;
  readonly #firstBeat = deferred<void>();
  readonly #gone = deferred<void>();
  /** Resolves once its topic is stored, or an attempt at that has failed. */
  readonly hasTried = this.#firstBeat.promise;
  readonly gone = this.#gone.promise;
  #beating: Promise<boolean> | undefined;
  /** The session of the last heartbeat, and whether the topic was paused then. */
  #last: { session: Session; paused: boolean } | undefined;
  /** After Redis has lost data, calls that began before may run on elsewhere until this time. */
  #quietUntil = 0;

  constructor(
    readonly worker: Worker,
    private readonly services: Services,
    /** A removal of its name that was asked for earlier, and must not take this worker with it. */
    removal: Promise<void> | undefined,
  ) {
    const { connection, dispatcher, heartbeat } = services;
    this.#roster = new Roster(worker, connection.settings.lease);
    this.#keeper = new QueueKeeper(worker, this.#roster, connection);
    this.#rescheduler = new Rescheduler(worker);
    this.#claimer = new Claimer(worker, this.#roster, connection, (ended) => this.#claimsChanged(ended));
    this.#hangUp = connection.use();

    dispatcher.add(this.#claimer);
    void Promise.resolve(removal).then(() => this.#isLeaving || heartbeat.add(this));
  }

  keysChanged(): void {
    this.services.heartbeat.hurry(this);
  }

  withdraw(done: () => void): void {
    this.#isLeaving = true;
    this.#claimer.session = undefined;
    this.services.heartbeat.delete(this);
    this.#firstBeat.resolve();
    void this.#leave().then(done).then(this.#gone.resolve);
  }

  beat(pulse: Promise<Pulse>): Promise<boolean> {
    const fail = (error: unknown) => {
      // Trying again cannot help with a newer format, or a package that is missing.
      if (error instanceof ClusterError) this.worker.failed(error);
      else this.services.connection.report(error);
      return false;
    };

    this.#beating = pulse
      .then((found) => this.#beat(found))
      .then(() => true, fail)
      .finally(this.#firstBeat.resolve);
    return this.#beating;
  }

  async #beat(pulse: Pulse): Promise<void> {
    const { session, now } = pulse;
    if (this.#isLeaving) return;

    const { result, paused, requests } = await this.#roster.signIn(pulse);
    if (result === 'removed') this.worker.removed();
    if (this.#isLeaving) return;
    if (result === 'forgotten') this.#startAfresh(session, now);

    // A failover may have lost the claim of a leader that has yet to notice.
    const last = this.#last;
    if (last && last.session !== session && this.worker.kind === 'leading') {
      this.#claimer.standBack(this.services.connection.settings.lease);
    }

    // A removal that was cut short leaves a queue paused, and a replica of the first release resumes any that it finds.
    const queue = session.queue(this.worker);
    if (paused || last?.paused !== false) await queue.setPaused(paused);
    this.#last = { session, paused };
    if (this.#isLeaving) return;

    // A job with an older pattern could only pass each claim on.
    const isOutranked = this.worker.kind === 'cronJob' && this.#roster.standing.isOutranked;
    this.#claimer.session = isOutranked ? undefined : session;
    await this.#tend(session, queue, paused);
    await honourRequests(session, this.worker, requests, now);
  }

  #startAfresh(session: Session, now: number): void {
    const { connection } = this.services;
    const { lease } = connection.settings;

    connection.report(new Error('it has lost data. What was lost starts afresh, or is repeated, after one lease'));
    this.#quietUntil = now + lease;
    this.#claimer.standBack(lease);
    session.forget(this.worker);
  }

  async #tend(session: Session, queue: JobQueue, paused: boolean): Promise<void> {
    const look = async () => {
      const seen = await queue.look(this.worker.keys.size);
      if (!paused) this.#claimer.expect(seen.nextAt);
      return seen;
    };

    const before = await look();
    const freed = before.active > this.#claimer.leases.size ? await queue.freeStalled() : 0;
    const added = await this.#keeper.tidy(session, before.count, this.#quietUntil);
    const { nextAt } = freed + added > 0 ? await look() : before;

    const promoted = await this.#rescheduler.check(queue, this.#roster.standing.isOutranked, nextAt);
    if (promoted > 0) this.#claimer.expect(0);
  }

  #claimsChanged(ended: RedisLease | undefined): void {
    this.services.dispatcher.wake();
    this.#leaseChanged.interrupt();

    // `runNow` may have been asked during a long call, and had to leave a request.
    if (ended && monotonic() - ended.askedAt > 2 * LEAD) this.services.heartbeat.hurry(this, RETRY_WAIT);
  }

  async #leave(): Promise<void> {
    const claimer = this.#claimer;
    const signedOut = this.#signOut().then(
      () => true,
      () => false,
    );
    while (claimer.held > 0) await this.#leaseChanged.wait();

    const patience = new Sleeper();
    void signedOut.then((isReachable) => (isReachable ? this.#handOver() : undefined)).then(() => patience.interrupt());
    await patience.wait(PATIENCE);

    for (const lease of claimer.leases) lease.end();
    this.services.dispatcher.delete(claimer);
    this.#hangUp();
  }

  async #signOut(): Promise<void> {
    await Promise.all([this.#beating, this.#claimer.claiming]);
    await this.#roster.signOut(await this.services.connection.session());
  }

  /** This replica may be alone in knowing when the next job is due. */
  async #handOver(): Promise<void> {
    while (this.#claimer.leases.size > 0) await this.#leaseChanged.wait();

    const session = this.#last?.session;
    if (!session?.isOpen || this.#roster.isRemoved) return;
    await session
      .queue(this.worker)
      .announce()
      .catch(() => {});
  }
}
