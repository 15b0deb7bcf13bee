import { randomInt } from 'node:crypto';
import { hostClock, monotonic } from '../../time/clock.js';
import type { Worker } from '../backend.js';
import type { Connection } from './connection.js';
import type { Claim, JobQueue, Miss } from './job-queue.js';
import { RedisLease } from './redis-lease.js';
import type { Roster } from './roster.js';
import type { Session } from './session.js';

/** The wait after a failure, in ms. */
export const RETRY_WAIT = 250;

/** A claim is put off by this many ms of the job's lead, so that one round trip gets all that fall due meanwhile. */
const GATHERING = 50;

/** How soon, in ms, to ask again while other replicas hold every job. The one that hears of its return may die. */
const ASK_AGAIN = 1000;

/** Long enough, in ms, for another replica to claim a job that was passed on. */
const STEP_ASIDE = 200;

/** Added at random, in ms. Two replicas in step would each get the other's job every time. */
const STEP_ASIDE_SPREAD = 50;

/** One worker's claims and leases. The dispatcher says when it may claim, and how many. Times are this host's. */
export class Claimer {
  /** Set by a heartbeat, while the worker is to claim. After a broken connection, the next heartbeat comes first. */
  session: Session | undefined;
  /** Every lease that is not over, which includes those on their way back. */
  readonly leases = new Set<RedisLease>();
  /** The leases in use, by key. */
  readonly #held = new Map<string, RedisLease>();
  #dueAt = Infinity;
  /** On the monotonic clock. */
  #notBefore = -Infinity;
  /** The claims that are on their way, and the end of that. */
  #asked = 0;
  claiming: Promise<void> | undefined;
  /** How many to ask for next, and how many were got since the queue last had none. */
  #batch = 1;
  #streak = 0;
  #hasPassedOn = false;
  #hasAnnounced = false;

  constructor(
    private readonly worker: Worker,
    private readonly roster: Roster,
    private readonly connection: Connection,
    private readonly onChange: (ended?: RedisLease) => void,
  ) {}

  get queue(): JobQueue | undefined {
    return this.session?.isOpen ? this.session.queue(this.worker) : undefined;
  }

  get needsPlaces(): boolean {
    return this.worker.kind !== 'leading';
  }

  get held(): number {
    return this.#held.size;
  }

  get asked(): number {
    return this.#asked;
  }

  /** Whether it would act on news of a job, given a place. */
  get isListening(): boolean {
    return this.session?.isOpen === true && this.#notBefore <= monotonic();
  }

  /** The ms until it wants to claim, which are negative if it is overdue. */
  waitFrom(wall: number, now: number): number {
    const hasItsOnlyJob = this.worker.kind !== 'pollEach' && this.#held.size > 0;
    if (!this.session?.isOpen || this.#asked > 0 || hasItsOnlyJob) return Infinity;
    return Math.max(this.#dueAt - wall, this.#notBefore - now);
  }

  /** A job can be claimed from this time on. */
  expect(at: number): void {
    const now = hostClock.wall();
    this.#dueAt = Math.min(this.#dueAt, at > now ? at + GATHERING : now);
    this.onChange();
  }

  standBack(ms: number): void {
    this.#notBefore = Math.max(this.#notBefore, monotonic() + ms);
  }

  /** With no place, it tells another replica instead: this one may be alone in knowing that a job is due. */
  claim(places: number): void {
    const queue = this.queue as JobQueue;
    if (places > 0) this.claiming = this.#claim(queue, Math.min(places, this.#batch));
    else if (!this.#hasAnnounced) queue.announce().catch((error) => this.connection.report(error));
    this.#hasAnnounced = places <= 0;
  }

  async #claim(queue: JobQueue, count: number): Promise<void> {
    const askedAt = monotonic();
    this.#asked = count;
    this.#dueAt = Infinity;

    const answers = await Promise.all(Array.from({ length: count }, () => queue.claim().catch(this.#failed)));
    const claims = answers.filter((answer): answer is Claim => 'key' in answer);
    const misses = answers.filter((answer): answer is Miss => 'nextAt' in answer);
    this.#asked = 0;
    for (const claim of claims) this.#take(claim, askedAt);
    this.#streak += claims.length;

    if (misses.some((miss) => miss.metStranger)) {
      this.connection.warn("Another program adds jobs to the cluster's queues. They are moved to BullMQ's failed jobs");
    }
    this.#plan(misses.at(-1));
  }

  readonly #failed = (error: unknown): Miss => {
    if (this.session) this.connection.report(error);
    this.standBack(RETRY_WAIT);
    return { nextAt: 0 };
  };

  #plan(miss: Miss | undefined): void {
    const hasManyJobs = this.worker.kind === 'pollEach';
    if (!miss && hasManyJobs) {
      this.#batch = Math.min(this.#batch * 4, this.worker.keys.size + 1);
      this.expect(0);
      return;
    }

    // Or this replica, which knows best when that job is due, would be the first to claim it again and again.
    if (this.#hasPassedOn) this.standBack(STEP_ASIDE + randomInt(STEP_ASIDE_SPREAD));
    this.#hasPassedOn = false;
    this.#batch = hasManyJobs ? this.#streak + 1 : 1;
    this.#streak = 0;
    this.expect(miss?.nextAt === Infinity ? hostClock.wall() + ASK_AGAIN : (miss?.nextAt ?? Infinity));
  }

  #take(claim: Claim, askedAt: number): void {
    const { kind, keys, definition } = this.worker;
    // Redis has gone back to a time before the earlier claim.
    this.#held.get(claim.key)?.lose();

    const lease = new RedisLease(claim, askedAt, this.worker, this.roster.standing, this.connection, () => {
      if (this.#held.get(claim.key) === lease) this.#held.delete(claim.key);
      if (lease.isOver) this.leases.delete(lease);
      if (lease.isOver) this.expect(lease.claimableAt);
      this.onChange(lease.isOver ? lease : undefined);
    });
    this.leases.add(lease);
    this.#held.set(claim.key, lease);
    if (lease.isHeld()) this.worker.claimed(lease);

    const isWanted = kind === 'cronJob' ? Object(claim.record).definition === definition : keys.has(claim.key);
    if (!isWanted) this.#hasPassedOn = true;
  }
}
