import { hostClock } from '../../time/clock.js';
import type { Worker } from '../backend.js';
import type { Connection } from './connection.js';
import type { Roster } from './roster.js';
import type { Session } from './session.js';

/** A job can be claimed this early, in ms, to allow for the way to Redis and back. The scheduler waits out the rest. */
export const LEAD = 150;

/** A job that is never due is looked at once a year, in ms. */
const LONGEST_DELAY = 365 * 86_400_000;

/** How many jobs one round trip adds, removes or reads, so that a lease's renewal never waits long behind it. */
const BATCH = 500;

/** When BullMQ is to hand out a job that is due at this time. */
export function claimTime(at: number, connection: Connection): number {
  return connection.forBullMq(Math.min(at - LEAD, hostClock.wall() + LONGEST_DELAY));
}

export function* batches<T>(items: readonly T[]): Generator<T[]> {
  for (let from = 0; from < items.length; from += BATCH) yield items.slice(from, from + BATCH);
}

/** Keeps one lasting job in a topic's queue for each key. While nothing changes, that costs no command. */
export class QueueKeeper {
  /** The workers' keys and the number of jobs when the queue was last found in order. */
  #settled: string | undefined;

  constructor(
    private readonly worker: Worker,
    private readonly roster: Roster,
    private readonly connection: Connection,
  ) {}

  /** `count` is the number of jobs in the queue. Returns how many it added, none of them claimable before `notBefore`. */
  async tidy(session: Session, count: number, notBefore: number): Promise<number> {
    const { keys } = this.worker;
    const { keys: wanted, isAgreed } = this.roster.standing;
    const sign = `${wanted} ${count}`;
    if (sign === this.#settled && (!isAgreed || count === keys.size)) return 0;

    this.#settled = undefined;
    const queue = session.queue(this.worker);
    const stored = await queue.keys();
    const missing = [...keys].filter((key) => !stored.has(key));
    const extra = [...stored].filter((key) => !keys.has(key));
    // The roster is read after the jobs. Whoever added one had signed in with its key before that.
    const mayRemove = extra.length > 0 && (await this.roster.isStillAgreed(session)) && keys === this.worker.keys;
    const unwanted = mayRemove ? extra : [];

    for (const batch of batches(missing)) await queue.add(batch.map((key) => this.#newJob(key, notBefore)));
    for (const batch of batches(unwanted)) await Promise.all(batch.map((key) => queue.remove(key)));

    // An idle topic is then left in peace from its second heartbeat on.
    if (unwanted.length === 0) this.#settled = `${wanted} ${count + missing.length}`;
    return missing.length;
  }

  #newJob(key: string, notBefore: number) {
    const record = this.worker.firstRecord();
    return { key, record, at: claimTime(Math.max(record.next ?? Infinity, notBefore), this.connection) };
  }
}
