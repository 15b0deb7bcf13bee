import {
  type Backend,
  KINDS,
  type RegisteredTopic,
  type Registration,
  type StoredJob,
  type StoredTopic,
  type Topic,
  type Worker,
} from '../backend.js';
import { checkFormat, FORMAT } from '../record.js';
import { Connection } from './connection.js';
import { Dispatcher } from './dispatcher.js';
import { Heartbeat } from './heartbeat.js';
import { queueName, rosterKey, topicsKey } from './names.js';
import { batches, LEAD } from './queue-keeper.js';
import { RedisRegistration, type Services } from './redis-registration.js';
import { REMOVED, ROSTER_LIFE } from './roster.js';
import { requestRun } from './run-requests.js';
import type { RedisSettings, Session } from './session.js';
import { Sleeper } from './sleeper.js';

/** Keeps each topic as a BullMQ queue. All its workers share one connection, one dispatcher and one heartbeat. */
export class RedisBackend implements Backend {
  readonly #connection: Connection;
  readonly #services: Services;
  readonly #registrations = new Set<RedisRegistration>();
  /** By name, the removals that are on their way. None rejects. */
  readonly #removals = new Map<string, Promise<void>>();

  constructor(settings: RedisSettings) {
    const connection = new Connection(settings);
    this.#connection = connection;
    this.#services = { connection, dispatcher: new Dispatcher(connection), heartbeat: new Heartbeat(connection) };
  }

  get offset(): number {
    return this.#connection.offset;
  }

  register(worker: Worker): Registration {
    const registration = new RedisRegistration(worker, this.#services, this.#removals.get(worker.name));
    this.#registrations.add(registration);
    void registration.gone.then(() => this.#letGo(registration));
    return registration;
  }

  list(): Promise<StoredTopic[]> {
    return this.#ask(async (session) => {
      const stored = await session.client.hvals(topicsKey(session.prefix));
      const topics = stored.map((json) => JSON.parse(json)).map((topic) => checkFormat<Topic>(topic, topic.name));
      const now = await this.#connection.readClock(session);
      return Promise.all(topics.map(async (topic) => ({ ...topic, jobs: await readJobs(session, topic, now) })));
    });
  }

  find(name: string): Promise<RegisteredTopic[]> {
    const own = this.#named(name);
    return this.#ask(async (session) => {
      await Promise.all(own.map(({ hasTried }) => hasTried));
      return findTopics(session, name);
    });
  }

  setPaused(topic: Topic, paused: boolean): Promise<void> {
    return this.#ask(async (session) => {
      const stored = JSON.stringify({ version: FORMAT, kind: topic.kind, name: topic.name, paused });
      await session.client.hset(topicsKey(session.prefix), queueName(topic), stored);
      await session.queue(topic).setPaused(paused);

      // A call that was claimed already starts within its lead.
      await (paused ? new Sleeper().wait(LEAD) : session.queue(topic).announce());
    });
  }

  runNow(topic: Topic, key: string | undefined): Promise<boolean> {
    return this.#ask(async (session) => {
      const now = await this.#connection.readClock(session);
      const jobs = await readJobs(session, topic, now, key);

      for (const batch of batches([...jobs])) {
        await Promise.all(batch.map(([jobKey, job]) => requestRun(session, topic, jobKey, job, now)));
      }
      return key === undefined || jobs.has(key);
    });
  }

  remove(name: string): Promise<void> {
    const own = this.#named(name);
    const removal = this.#ask(async (session) => {
      for (const { worker } of own) worker.removed();
      await Promise.all(own.map(({ gone }) => gone));
      for (const topic of await findTopics(session, name)) await this.#delete(session, topic);
    });

    const over: Promise<void> = Promise.allSettled([this.#removals.get(name), removal]).then(() => {
      if (this.#removals.get(name) === over) this.#removals.delete(name);
    });
    this.#removals.set(name, over);
    return removal;
  }

  close(): void {
    this.#connection.close();
  }

  #named(name: string): RedisRegistration[] {
    return [...this.#registrations].filter(({ worker }) => worker.name === name);
  }

  #letGo(registration: RedisRegistration): void {
    const { kind, name } = registration.worker;
    this.#registrations.delete(registration);
    if (!this.#named(name).some(({ worker }) => worker.kind === kind)) this.#connection.forget(registration.worker);
  }

  /** The note on the roster comes first, so that no replica takes the loss for an accident and mends it. */
  async #delete(session: Session, topic: Topic): Promise<void> {
    const { client, prefix } = session;
    const at = await this.#connection.readClock(session);

    await client.hset(rosterKey(prefix, topic), REMOVED, JSON.stringify({ version: FORMAT, at }));
    await client.pexpire(rosterKey(prefix, topic), ROSTER_LIFE);
    await client.hdel(topicsKey(prefix), queueName(topic));
    await session.queue(topic).obliterate();
    session.forget(topic);
  }

  async #ask<R>(question: (session: Session) => Promise<R>): Promise<R> {
    const hangUp = this.#connection.use();
    try {
      return await question(await this.#connection.session());
    } catch (error) {
      throw this.#connection.describe(error);
    } finally {
      hangUp();
    }
  }
}

async function findTopics({ client, prefix }: Session, name: string): Promise<RegisteredTopic[]> {
  const stored = await client.hmget(topicsKey(prefix), ...KINDS.map((kind) => queueName({ kind, name })));
  return stored.flatMap((json) => (json === null ? [] : [checkFormat<RegisteredTopic>(JSON.parse(json), name)]));
}

/** Reads the job of one key, or of every key. */
async function readJobs(session: Session, topic: Topic, now: number, only?: string): Promise<Map<string, StoredJob>> {
  const queue = session.queue(topic);
  const [keys, claimed] = await Promise.all([only === undefined ? queue.keys() : [only], queue.keys(['active'])]);

  const jobs = new Map<string, StoredJob>();
  const read = async (key: string) => {
    const record = await queue.read(key);
    const isRunning = claimed.has(key) && (Object(record).next ?? Infinity) <= now;
    if (record !== undefined) jobs.set(key, { record, isRunning });
  };
  for (const batch of batches([...keys])) await Promise.all(batch.map(read));
  return jobs;
}
