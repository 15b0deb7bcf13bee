import type { Topic } from '../backend.js';
import { ClusterError } from '../cluster-error.js';
import type { Address } from './address.js';
import { type Client, type IoRedis, isCluster, makeClient, passwordsOf } from './client.js';
import { type BullMq, checkBullMq, JobQueue } from './job-queue.js';
import { prefixOf, queueName } from './names.js';

/** What a cluster on Redis was made with. */
export interface RedisSettings {
  readonly address: Address;
  readonly name: string;
  readonly lease: number;
  readonly concurrency: number;
  readonly report: (error: unknown) => void;
}

/** The longest, in ms, that one command waits for news. */
export const LONGEST_BLOCK = 1000;

interface Packages {
  readonly bullmq: BullMq;
  readonly ioredis: IoRedis;
}

async function loadPackages(): Promise<Packages> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    if (!ioredis.Redis) throw new Error('ioredis must be 5.4.2 or later');
    return { bullmq, ioredis };
  } catch (error) {
    const [reason] = String(Object(error).message).split('\n');
    throw new ClusterError('ERR_CLUSTER_SETUP', `A cluster with a url needs: npm install bullmq@6 ioredis (${reason})`);
  }
}

/** What a session tells its owner. */
export interface SessionOwner {
  /** Aborting ends the session, or the attempt to open it. */
  readonly signal: AbortSignal;
  /** Gets the passwords in use, to keep them out of messages. */
  readonly secrets: Set<string>;
  broke(error: unknown): void;
}

/**
 * A connection to Redis with the queues on it, and a second one to wait on. It never reconnects, so no command is sent
 * twice. When it breaks, `Connection` opens another.
 */
export class Session {
  readonly prefix: string;
  readonly #queues = new Map<string, JobQueue>();
  #waitingClient: Promise<Client> | undefined;

  private constructor(
    readonly client: Client,
    private readonly packages: Packages,
    private readonly settings: RedisSettings,
    private readonly owner: SessionOwner,
  ) {
    this.prefix = prefixOf(settings.name, isCluster(client));
  }

  static async open(settings: RedisSettings, owner: SessionOwner): Promise<Session> {
    const packages = await loadPackages();
    checkBullMq(packages.bullmq);
    return new Session(await connect(packages, settings, owner), packages, settings, owner);
  }

  get isOpen(): boolean {
    return this.client.status === 'ready' && !this.owner.signal.aborted;
  }

  /** For commands that block. */
  waitingClient(): Promise<Client> {
    this.#waitingClient ??= connect(this.packages, this.settings, this.owner).catch((error) => {
      if (this.isOpen) this.owner.broke(error);
      throw error;
    });
    return this.#waitingClient;
  }

  queue(topic: Topic): JobQueue {
    const name = queueName(topic);
    let queue = this.#queues.get(name);
    if (!queue) {
      queue = new JobQueue(this.packages.bullmq, this.client, this.prefix, topic, this.settings.lease);
      this.#queues.set(name, queue);
    }
    return queue;
  }

  forget(topic: Topic): void {
    this.#queues.get(queueName(topic))?.close();
    this.#queues.delete(queueName(topic));
  }
}

async function connect({ ioredis }: Packages, settings: RedisSettings, owner: SessionOwner): Promise<Client> {
  const { signal, secrets } = owner;
  signal.throwIfAborted();

  const client = makeClient(ioredis, settings.address, Math.max(2 * LONGEST_BLOCK, settings.lease / 3));
  for (const password of passwordsOf(client)) secrets.add(password);
  signal.addEventListener('abort', () => client.disconnect());
  // Each queue listens to it.
  client.setMaxListeners(0);

  // A database that cannot be selected is only an event, after which the client would go on in database 0.
  let failure: unknown;
  const noteFailure = (error: unknown) => {
    failure ??= error;
  };
  client.on('error', noteFailure);
  await client.connect().catch(noteFailure);
  if (!failure) await client.ping().catch(noteFailure);
  if (failure) throw failure;

  client.once('end', () => signal.aborted || owner.broke(failure ?? new Error('the connection was closed')));
  return client;
}
