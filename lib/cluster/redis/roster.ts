import { createHash, randomUUID } from 'node:crypto';
import type { RegisteredTopic, Worker } from '../backend.js';
import { checkFormat, FORMAT } from '../record.js';
import { queueName, rosterKey, topicsKey } from './names.js';
import { REQUEST, type RunRequest } from './run-requests.js';
import type { Session } from './session.js';

/** What is stored of a worker. Times are on Redis's clock. */
interface ListedWorker {
  readonly version: typeof FORMAT;
  readonly since: number;
  /** It is void after this, unless its replica has signed in again. */
  readonly until: number;
  readonly definition: string;
  /** A digest of the keys. */
  readonly keys: string;
}

/** The field that tells when the topic was last removed. */
export const REMOVED = 'removed';

/** How long, in ms, a roster that nobody signs outlasts its last lease. A replica cut off for longer misses a removal. */
export const ROSTER_LIFE = 86_400_000;

/** How often, in ms, a roster's life is extended. */
const EXTEND_EVERY = 3_600_000;

/** What one heartbeat has found out. */
export interface Pulse {
  readonly session: Session;
  /** Redis's time. */
  readonly now: number;
  /** The topic as it is registered, in JSON. */
  readonly topic: string | null;
}

/** `'forgotten'`: Redis has lost the topic, or this worker's last entry, as in a failover to a standby that lagged. */
export interface SignIn {
  readonly result: 'signed' | 'forgotten' | 'removed';
  readonly paused: boolean;
  readonly requests: Map<string, RunRequest>;
}

/** How a worker stands among the others of its topic. */
export interface Standing {
  /** Whether a newer worker has another definition. */
  readonly isOutranked: boolean;
  /** Whether every worker has the same keys. */
  readonly isAgreed: boolean;
  readonly knownAt: number;
  /** Changes whenever the keys of any worker do. */
  readonly keys: string;
}

/** The workers of a topic. It decides no claim: it only tells what all replicas want, and which is the newest. */
export class Roster {
  standing: Standing = { isOutranked: false, isAgreed: false, knownAt: -Infinity, keys: '' };
  isRemoved = false;
  readonly #id = randomUUID();
  #since: number | undefined;
  /** The `until` that Redis last confirmed, on which connection, and when the roster's life was last extended. */
  #signedUntil = -Infinity;
  #signedOn: Session | undefined;
  #extendedAt = -Infinity;
  #digested: { keys: ReadonlySet<string>; digest: string } | undefined;

  constructor(
    private readonly worker: Worker,
    private readonly lease: number,
  ) {}

  /** Renews this worker's entry. The topic is read before the roster, since a removal writes them the other way round. */
  async signIn({ session, now, topic }: Pulse): Promise<SignIn> {
    const { kind, name } = this.worker;
    const { entries, removedAt, requests } = await this.#read(session);
    const { paused = false } = topic === null ? {} : checkFormat<RegisteredTopic>(JSON.parse(topic), name);

    this.#since ??= now;
    this.isRemoved = removedAt >= this.#since;
    if (this.isRemoved) return { result: 'removed', paused, requests };

    // Another replica clears away an entry that it saw run out, even if that has just been renewed. So a missing entry
    // shows a loss only if it was still good, and this is a new connection.
    const storedUntil = entries.get(this.#id)?.until ?? (session === this.#signedOn ? Infinity : now);
    const isForgotten = storedUntil < this.#signedUntil || (topic === null && this.#signedUntil > -Infinity);
    const registered = JSON.stringify({ version: FORMAT, kind, name });
    await Promise.all([
      this.#write(session, entries, now),
      topic === null && session.client.hsetnx(topicsKey(session.prefix), queueName(this.worker), registered),
    ]);

    this.#signedOn = session;
    this.standing = this.#standAmong(entries, now);
    return { result: isForgotten ? 'forgotten' : 'signed', paused, requests };
  }

  /** Whether every worker has the same keys, by a fresh look. */
  async isStillAgreed(session: Session): Promise<boolean> {
    const { entries } = await this.#read(session);
    return this.#standAmong(entries, this.standing.knownAt).isAgreed;
  }

  async signOut({ client, prefix }: Session): Promise<void> {
    await client.hdel(rosterKey(prefix, this.worker), this.#id);
  }

  async #write({ client, prefix }: Session, entries: ReadonlyMap<string, ListedWorker>, now: number): Promise<void> {
    const key = rosterKey(prefix, this.worker);
    const own: ListedWorker = {
      version: FORMAT,
      since: this.#since as number,
      until: now + this.lease,
      definition: this.worker.definition,
      keys: this.#digest(),
    };
    const expired = [...entries].filter(([id, { until }]) => until < now && id !== this.#id).map(([id]) => id);
    const needsExtending = !entries.has(this.#id) || now - this.#extendedAt > EXTEND_EVERY;

    await Promise.all([
      client.hset(key, this.#id, JSON.stringify(own)),
      needsExtending && client.pexpire(key, this.lease + EXTEND_EVERY + ROSTER_LIFE),
      expired.length > 0 && client.hdel(key, ...expired),
    ]);
    this.#signedUntil = own.until;
    if (needsExtending) this.#extendedAt = now;
  }

  async #read({ client, prefix }: Session) {
    const fields = await client.hgetall(rosterKey(prefix, this.worker));
    const entries = new Map<string, ListedWorker>();
    const requests = new Map<string, RunRequest>();
    let removedAt = -Infinity;

    for (const [field, json] of Object.entries(fields)) {
      const stored = checkFormat<ListedWorker & RunRequest & { at: number }>(JSON.parse(json), this.worker.name);
      if (field === REMOVED) removedAt = stored.at;
      else if (field.startsWith(REQUEST)) requests.set(field, stored);
      else entries.set(field, stored);
    }
    return { entries, removedAt, requests };
  }

  #standAmong(entries: ReadonlyMap<string, ListedWorker>, now: number): Standing {
    const others = [...entries].filter(([id, { until }]) => id !== this.#id && until >= now).map(([, entry]) => entry);
    const own = { since: this.#since as number, definition: this.worker.definition };
    const newest = others.reduce<typeof own>((best, entry) => (entry.since > best.since ? entry : best), own);
    const digests = new Set([this.#digest(), ...others.map(({ keys }) => keys)]);
    return {
      isOutranked: newest.definition !== own.definition,
      isAgreed: digests.size === 1,
      knownAt: now,
      keys: [...digests].join(),
    };
  }

  #digest(): string {
    const { keys } = this.worker;
    if (this.#digested?.keys !== keys) {
      const digest = createHash('sha256')
        .update(JSON.stringify([...keys].sort()))
        .digest('base64url');
      this.#digested = { keys, digest };
    }
    return this.#digested.digest;
  }
}
