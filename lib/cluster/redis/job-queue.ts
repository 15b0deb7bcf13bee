// The only file that uses BullMQ. What it needs beyond the public API is marked "Internal", and each such use has a test
// in job-queue.spec.ts, which runs on the oldest and the newest BullMQ that we accept.
import { randomUUID } from 'node:crypto';
import type { JobType, Queue, QueueOptions } from 'bullmq';
import { hostClock } from '../../time/clock.js';
import type { Topic } from '../backend.js';
import { ClusterError } from '../cluster-error.js';
import type { Client } from './client.js';
import { isOurs, jobId, keyOf, queueName } from './names.js';

export type BullMq = typeof import('bullmq');

/** A job that this replica has locked. */
export interface Claim {
  readonly key: string;
  readonly token: string;
  readonly record: unknown;
  readonly note: unknown;
  /** How often its lock has ever run out. */
  readonly stalls: number;
}

/** What a claim gets instead: when the next job is due, or `Infinity` if none waits. */
export interface Miss {
  readonly nextAt: number;
  /** Whether it met a job that another program has added. */
  readonly metStranger?: boolean;
}

export interface Look extends Miss {
  readonly count: number;
  readonly active: number;
}

/** The name of every job in format 1. */
const JOB_NAME = 'duty';

/** Where a lasting job can be. */
const STATES: JobType[] = ['delayed', 'wait', 'active'];

/** BullMQ logs each move of a job, and by default keeps 10,000 of them for each queue. Nobody here reads them. */
const EVENTS_KEPT = 100;

/** Internal: the codes for a job that is gone, has no lock, is in another state, or is locked by another. */
const NOT_THERE = [-1, -2, -3, -6];

/** Internal: a delayed job's score is its time in ms, times this. */
const SCORE_PER_MS = 4096;

/** Internal: the hash field of a job's data, and the key of its lock. */
const REPLACE_UNLOCKED = `
  if redis.call('EXISTS', KEYS[2]) == 1 or redis.call('HGET', KEYS[1], 'data') ~= ARGV[1] then return 0 end
  redis.call('HSET', KEYS[1], 'data', ARGV[2])
  return 1`;

/** One topic's jobs in Redis. A job is never completed, only delayed again. Times are this host's `Date.now()`. */
export class JobQueue {
  readonly #queue: Queue;

  constructor(
    private readonly bullmq: BullMq,
    private readonly client: Client,
    prefix: string,
    private readonly topic: Topic,
    private readonly lease: number,
  ) {
    const options = {
      connection: client,
      prefix,
      streams: { events: { maxLen: EVENTS_KEPT } },
      // The check needs `INFO`, and prints its findings.
      skipVersionCheck: true,
      // Internal: a queue's back end takes a worker's options. A `Worker` would open a connection for each topic.
      lockDuration: lease,
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      // It keeps replicas from checking twice in a row, so it is below the time between heartbeats.
      stalledInterval: Math.ceil(lease / 5),
    };
    // It only repeats the client's errors.
    this.#queue = new bullmq.Queue(queueName(topic), options as QueueOptions).on('error', () => {});

    const { version } = this.#queue.metaValues;
    const [, major, minor] = /:(\d+)\.(\d+)/.exec(String(version)) ?? [];
    if (major !== '6' || Number(minor) < 7) throw wrongVersion(String(version).replace(':', '@'));
  }

  // Claims. Internal: the back end's methods. `Job.moveToDelayed` cannot store data, and `updateData` checks no lock.

  async claim(): Promise<Claim | Miss> {
    const token = randomUUID();
    const [json, id, , nextAt] = await this.#queue.getBackend().moveToActive(token);
    if (!json) return { nextAt: nextAt || Infinity };

    const job = this.bullmq.Job.fromJSON(this.#queue, json, id);
    if (job.name === JOB_NAME && isOurs(id)) {
      return { key: keyOf(id), token, record: job.data, note: job.progress, stalls: job.stalledCounter };
    }

    await job.moveToFailed(new this.bullmq.UnrecoverableError('This queue belongs to tickwork'), token);
    return { nextAt: 0, metStranger: true };
  }

  async renew({ key, token }: Claim): Promise<boolean> {
    return Boolean(await this.#queue.getBackend().extendLock(jobId(key), token, this.lease));
  }

  note({ key }: Claim, note: object): Promise<boolean> {
    return wasThere(this.#queue.getBackend().updateProgress(jobId(key), note));
  }

  /** Stores both, unlocks the job and delays it, provided that the lock is still this claim's. */
  giveBack({ key, token }: Claim, record: unknown, note: object, at: number): Promise<boolean> {
    const now = Math.floor(hostClock.wall());
    const fieldsToUpdate = { data: JSON.stringify(record), progress: JSON.stringify(note) };
    const options = { skipAttempt: true, fieldsToUpdate };
    return wasThere(this.#queue.getBackend().moveToDelayed(jobId(key), now, Math.max(0, at - now), token, options));
  }

  /** Frees the jobs that had no lock at this check and were active at the one before. Returns how many. */
  async freeStalled(): Promise<number> {
    return (await this.#queue.getBackend().moveStalledJobsToWait()).length;
  }

  // News. Internal: BullMQ puts the time of the next job in this sorted set, for one waiting worker to take.

  get newsKey(): string {
    return this.#queue.toKey('marker');
  }

  /** Tells one other replica that a job is due at that time. */
  async announce(at = 0): Promise<void> {
    await this.client.zadd(this.newsKey, at, at === 0 ? '0' : '1');
  }

  // Upkeep

  /** Internal: the set of delayed jobs is read directly, since asking BullMQ costs an idle queue five commands more. */
  async look(expected: number): Promise<Look> {
    const key = this.#queue.toKey('delayed');
    const [[, score], size] = await Promise.all([
      this.client.zrange(key, 0, '0', 'WITHSCORES').then((reply) => reply.flat()),
      this.topic.kind === 'pollEach' ? this.client.zcard(key) : undefined,
    ]);
    const nextAt = score === undefined ? Infinity : Math.floor(Number(score) / SCORE_PER_MS);
    const count = size ?? Number(score !== undefined);
    if (count === expected) return { nextAt, count, active: 0 };

    const { delayed = 0, wait = 0, active = 0 } = await this.#queue.getJobCounts(...STATES);
    return { nextAt: wait > 0 ? 0 : nextAt, count: delayed + wait + active, active };
  }

  async keys(states = STATES): Promise<Set<string>> {
    return new Set((await this.#queue.getRanges(states, 0, -1)).filter(isOurs).map(keyOf));
  }

  async read(key: string): Promise<unknown> {
    return (await this.#queue.getJob(jobId(key)))?.data;
  }

  async add(jobs: { key: string; record: unknown; at: number }[]): Promise<void> {
    const now = Math.floor(hostClock.wall());
    const toJob = ({ key, record, at }: (typeof jobs)[number]) => ({
      name: JOB_NAME,
      data: record,
      opts: { jobId: jobId(key), delay: Math.max(0, at - now) },
    });
    await this.#queue.addBulk(jobs.map(toJob));
  }

  /** A job that is claimed stays. */
  async remove(key: string): Promise<void> {
    await this.#queue.remove(jobId(key));
  }

  /** Returns `false`, and does nothing, if the job is claimed or its record has changed. */
  async replace(key: string, before: unknown, after: unknown): Promise<boolean> {
    const hash = this.#queue.toKey(jobId(key));
    const records = [JSON.stringify(before), JSON.stringify(after)];
    return (await this.client.eval(REPLACE_UNLOCKED, 2, hash, `${hash}:lock`, ...records)) === 1;
  }

  /** Has a delayed job claimed now. */
  async promote(key: string): Promise<void> {
    await wasThere(this.#queue.getBackend().promote(jobId(key)));
  }

  async setPaused(paused: boolean): Promise<void> {
    if ((await this.#queue.isPaused()) === paused) return;
    await (paused ? this.#queue.pause() : this.#queue.resume());
  }

  obliterate(): Promise<void> {
    return this.#queue.obliterate({ force: true });
  }

  close(): void {
    void this.#queue.close();
  }
}

/** The exact version shows only on a queue, which needs a connection. */
export function checkBullMq(bullmq: BullMq): void {
  if (typeof bullmq.Queue?.prototype.getBackend !== 'function') throw wrongVersion('an older one');
}

function wrongVersion(found: string): ClusterError {
  return new ClusterError('ERR_CLUSTER_SETUP', `A cluster on Redis needs bullmq 6, from 6.7 on, and found ${found}`);
}

async function wasThere(command: Promise<unknown>): Promise<boolean> {
  try {
    await command;
    return true;
  } catch (error) {
    if (NOT_THERE.includes(Object(error).code)) return false;
    throw error;
  }
}
