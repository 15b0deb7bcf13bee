import { Subject } from 'rxjs';
import { ClosedError } from '../../control/closed-error.js';
import { detached } from '../../scheduling/async-context.js';
import { hostClock, monotonic } from '../../time/clock.js';
import type { Topic } from '../backend.js';
import { ClusterError } from '../cluster-error.js';
import { topicsKey } from './names.js';
import { type RedisSettings, Session } from './session.js';

/** A clock further than this from Redis's, in ms, is reported. */
const TOLERATED_SKEW = 1000;

/** `Date.now()` has whole milliseconds, so one clock can seem this far from itself. */
const CLOCK_GRAIN = 1;

/** A script with a key, since on Redis Cluster plain `TIME` would go to any node. */
const READ_CLOCK = "return redis.call('TIME')";

/** The way to Redis: open while someone uses it, and opened again by the first who asks after it has broken. */
export class Connection {
  /** How far Redis's clock is ahead of this host's, in ms. */
  offset = 0;
  /** Emits when an open session breaks. */
  readonly breaks = new Subject<void>();
  readonly #secrets = new Set<string>();
  #hasWarnedOfEviction = false;
  #current: { readonly session: Promise<Session>; readonly end: AbortController } | undefined;
  #users = 0;
  #isClosed = false;
  /** When each message was last reported. */
  readonly #reported = new Map<string, number>();

  constructor(readonly settings: RedisSettings) {}

  /** Keeps the connection open until the result is called. */
  use(): () => void {
    this.#users++;
    return () => {
      if (--this.#users === 0) this.#hangUp();
    };
  }

  session(): Promise<Session> {
    if (this.#isClosed || this.#users === 0) return Promise.reject(new ClosedError('The cluster is closed'));
    if (!this.#current) {
      const end = new AbortController();
      this.#current = { end, session: detached(() => this.#open(end)) };
    }
    return this.#current.session;
  }

  /** Frees what the open session, if there is one, keeps for a topic. */
  forget(topic: Topic): void {
    this.#current?.session.then(
      (session) => session.forget(topic),
      () => {},
    );
  }

  close(): void {
    this.#isClosed = true;
    this.#hangUp();
  }

  /** Redis's time, which also corrects `offset`. That changes only when it must, and then errs towards late. */
  async readClock({ client, prefix }: Session): Promise<number> {
    const before = hostClock.wall();
    const [seconds, microseconds] = (await client.eval(READ_CLOCK, 1, topicsKey(prefix))) as string[];
    const time = Number(seconds) * 1000 + Number(microseconds) / 1000;
    const [least, most] = [time - hostClock.wall(), time - before];
    const isPossible = (offset: number) => offset >= least - CLOCK_GRAIN && offset <= most + CLOCK_GRAIN;
    if (isPossible(0)) {
      this.offset = 0;
    } else if (!isPossible(this.offset)) {
      this.offset = least;
      if (least > TOLERATED_SKEW || most < -TOLERATED_SKEW) {
        this.warn(
          `This host's clock is ${Math.round(Math.abs(most) / 1000)} s off Redis's. Calls go by Redis's, but may be late`,
        );
      }
    }
    return time;
  }

  /** The time to give BullMQ for one on Redis's clock. Each replica reads it by its own, so the earlier is taken. */
  forBullMq(time: number): number {
    return Math.floor(Math.min(time, time - this.offset));
  }

  /** Tells the user, of one thing at most once in a lease. */
  report(error: unknown): void {
    if (error instanceof ClosedError || this.#isClosed) return;
    const safe = this.describe(error);
    const now = monotonic();
    for (const [message, time] of this.#reported) if (now - time > this.settings.lease) this.#reported.delete(message);
    if (this.#reported.has(safe.message)) return;
    this.#reported.set(safe.message, now);
    this.settings.report(safe);
  }

  warn(message: string): void {
    this.report(new ClusterError('ERR_CLUSTER_SETUP', message));
  }

  /** A new error with only the message, since the client's own carry the command that failed, which may be the login. */
  describe(error: unknown): ClusterError | ClosedError {
    if (error instanceof ClusterError || error instanceof ClosedError) return error;
    const { message, code } = Object(error);
    let reason = String(message || code);
    for (const secret of this.#secrets) reason = reason.replaceAll(secret, '***');
    return new ClusterError('ERR_CLUSTER_REDIS', `${this.settings.address.label}: ${reason}`);
  }

  async #open(end: AbortController): Promise<Session> {
    const drop = () => {
      if (this.#current?.end === end) this.#hangUp();
    };
    const broke = (error: unknown) => {
      drop();
      this.report(error);
      this.breaks.next();
    };

    try {
      const session = await Session.open(this.settings, { signal: end.signal, secrets: this.#secrets, broke });
      await Promise.all([this.readClock(session), this.#checkEviction(session)]);
      return session;
    } catch (error) {
      const wasWanted = !end.signal.aborted;
      drop();
      throw wasWanted || this.#users > 0 ? error : new ClosedError('The cluster is closed');
    }
  }

  async #checkEviction({ client }: Session): Promise<void> {
    // Managed services may forbid the question.
    const info = await client.info('memory').catch(() => '');
    const [, policy = 'noeviction'] = /^maxmemory_policy:(\S+)/m.exec(info) ?? [];
    if (policy === 'noeviction' || this.#hasWarnedOfEviction) return;

    this.#hasWarnedOfEviction = true;
    this.warn(`Redis may evict the cluster's keys, since its maxmemory-policy is ${policy}. Set it to noeviction`);
  }

  #hangUp(): void {
    const current = this.#current;
    this.#current = undefined;
    current?.end.abort();
  }
}
