import { detached } from '../../scheduling/async-context.js';
import { monotonic } from '../../time/clock.js';
import type { Topic } from '../backend.js';
import { RETRY_WAIT } from './claimer.js';
import type { Connection } from './connection.js';
import { queueName, topicsKey } from './names.js';
import type { Pulse } from './roster.js';
import { Sleeper } from './sleeper.js';

export interface Member {
  readonly worker: Topic;
  /** Resolves to whether it went well. */
  beat(pulse: Promise<Pulse>): Promise<boolean>;
}

/** However long the lease, a topic is looked after this often, in ms. */
const LONGEST_INTERVAL = 3750;

/** Members that are due within this share of the interval share a beat. */
const TOGETHER = 1 / 8;

/** Sets apart the times that the members of one beat are given, so that one of them is the newest. In ms. */
const TIE_BREAK = 0.001;

/** The one loop that has each worker of a replica renew its registration and look after its topic. */
export class Heartbeat {
  readonly #interval: number;
  /** When each member is due, and whether its last beat is still under way. */
  readonly #members = new Map<Member, { dueAt: number; isBusy: boolean; isSteady: boolean }>();
  readonly #sleeper = new Sleeper();
  #isRunning = false;

  constructor(private readonly connection: Connection) {
    this.#interval = Math.min(connection.settings.lease / 4, LONGEST_INTERVAL);
    connection.breaks.subscribe(() => {
      for (const member of this.#members.keys()) this.hurry(member, RETRY_WAIT);
    });
  }

  add(member: Member): void {
    this.#members.set(member, { dueAt: -Infinity, isBusy: false, isSteady: false });
    this.#sleeper.interrupt();
    if (!this.#isRunning) void detached(() => this.#run());
  }

  delete(member: Member): void {
    this.#members.delete(member);
    this.#sleeper.interrupt();
  }

  /** Has a member's next beat come within so many ms. */
  hurry(member: Member, within = 0): void {
    const plan = this.#members.get(member);
    if (!plan || plan.dueAt <= monotonic() + within) return;

    plan.dueAt = monotonic() + within;
    this.#sleeper.interrupt();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;

    while (this.#members.size > 0) {
      const now = monotonic();
      const idle = [...this.#members].filter(([, { isBusy }]) => !isBusy);
      const soonest = idle.reduce((time, [, { dueAt }]) => Math.min(time, dueAt), Infinity);

      if (soonest > now) await this.#sleeper.wait(soonest - now);
      else
        this.#beat(idle.filter(([, { dueAt }]) => dueAt <= now + this.#interval * TOGETHER).map(([member]) => member));
    }
    this.#isRunning = false;
  }

  /** It does not wait for the members, since one with a great many keys must not hold up the others. */
  #beat(members: Member[]): void {
    const reading = this.#read(members);

    members.forEach(async (member, index) => {
      const plan = this.#members.get(member);
      if (!plan) return;

      Object.assign(plan, { dueAt: Infinity, isBusy: true });
      const pulse = reading.then(({ session, now, topics }) => ({
        session,
        now: now + index * TIE_BREAK,
        topic: topics[index] ?? null,
      }));
      const wentWell = await member.beat(pulse);

      // Members that began together are spread over the interval, so that Redis gets no bursts.
      const share = plan.isSteady ? 1 : 1 - index / members.length;
      const wait = wentWell ? this.#interval * share : Math.min(this.#interval, 4 * RETRY_WAIT);
      Object.assign(plan, { dueAt: Math.min(plan.dueAt, monotonic() + wait), isBusy: false, isSteady: wentWell });
      this.#sleeper.interrupt();
    });
  }

  async #read(members: Member[]) {
    const session = await this.connection.session();
    const names = members.map(({ worker }) => queueName(worker));
    const [now, topics] = await Promise.all([
      this.connection.readClock(session),
      session.client.hmget(topicsKey(session.prefix), ...names),
    ]);
    return { session, now, topics };
  }
}
