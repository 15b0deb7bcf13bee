import { createHash, randomUUID } from 'node:crypto';
import type { Offer } from '../backend.js';
import { checkFormat, FORMAT } from '../record.js';
import type { Connection } from './connection.js';
import { queueName, rosterKey, topicsKey } from './names.js';
import type { Session } from './session.js';

/** What is stored of an offer. Times are on Redis's clock. */
interface ListedOffer {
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

/** How an offer stands among the others of its topic. */
export interface Standing {
  /** Whether a newer offer has another definition. */
  readonly isOutranked: boolean;
  /** Whether every offer has the same keys. */
  readonly isAgreed: boolean;
  readonly knownAt: number;
  /** Changes whenever the keys of any offer do. */
  readonly keys: string;
}

/** Who offers what on a topic. It decides no claim: it only tells what all replicas want, and which is the newest. */
export class Roster {
  standing: Standing = { isOutranked: false, isAgreed: false, knownAt: -Infinity, keys: '' };
  isRemoved = false;
  readonly #id = randomUUID();
  #since: number | undefined;
  #digested: { keys: ReadonlySet<string>; digest: string } | undefined;

  constructor(
    private readonly offer: Offer,
    private readonly connection: Connection,
  ) {}

  /** Renews this offer's entry. `'forgotten'`: Redis has lost the topic since the last time. */
  async signIn(session: Session): Promise<'signed' | 'forgotten' | 'removed'> {
    const { client, prefix } = session;
    const { kind, name, definition } = this.offer;
    const [key, { lease }] = [rosterKey(prefix, this.offer), this.connection.settings];
    const [now, topic, { entries, removedAt }] = await Promise.all([
      this.connection.readClock(session),
      client.hget(topicsKey(prefix), queueName(this.offer)),
      this.#read(session),
    ]);
    if (topic !== null) checkFormat(JSON.parse(topic), name);
    const isForgotten = topic === null && this.standing.knownAt > -Infinity;
    this.#since ??= now;
    this.isRemoved = removedAt >= this.#since;
    if (this.isRemoved) return 'removed';

    const own: ListedOffer = {
      version: FORMAT,
      since: this.#since,
      until: now + lease,
      definition,
      keys: this.#digest(),
    };
    const expired = [...entries].filter(([id, { until }]) => until < now && id !== this.#id).map(([id]) => id);
    await Promise.all([
      client.hset(key, this.#id, JSON.stringify(own)),
      client.pexpire(key, lease + ROSTER_LIFE),
      expired.length > 0 && client.hdel(key, ...expired),
      topic === null &&
        client.hsetnx(topicsKey(prefix), queueName(this.offer), JSON.stringify({ version: FORMAT, kind, name })),
    ]);
    this.standing = this.#standAmong(entries, now);
    return isForgotten ? 'forgotten' : 'signed';
  }

  /** Whether every offer has the same keys, by a fresh look. */
  async isStillAgreed(session: Session): Promise<boolean> {
    const { entries } = await this.#read(session);
    return this.#standAmong(entries, this.standing.knownAt).isAgreed;
  }

  async signOut({ client, prefix }: Session): Promise<void> {
    await client.hdel(rosterKey(prefix, this.offer), this.#id);
  }

  async #read({ client, prefix }: Session) {
    const { [REMOVED]: removal, ...fields } = await client.hgetall(rosterKey(prefix, this.offer));
    const parse = <T>(json: string) => checkFormat<T>(JSON.parse(json), this.offer.name);
    return {
      entries: new Map(Object.entries(fields).map(([id, json]) => [id, parse<ListedOffer>(json)])),
      removedAt: removal === undefined ? -Infinity : parse<{ at: number }>(removal).at,
    };
  }

  #standAmong(entries: ReadonlyMap<string, ListedOffer>, now: number): Standing {
    const others = [...entries].filter(([id, { until }]) => id !== this.#id && until >= now).map(([, entry]) => entry);
    const own = { since: this.#since as number, definition: this.offer.definition };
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
    const { keys } = this.offer;
    if (this.#digested?.keys !== keys) {
      const digest = createHash('sha256')
        .update(JSON.stringify([...keys].sort()))
        .digest('base64url');
      this.#digested = { keys, digest };
    }
    return this.#digested.digest;
  }
}
