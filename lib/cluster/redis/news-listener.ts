import { type Claimer, RETRY_WAIT } from './claimer.js';
import type { Connection } from './connection.js';
import { LONGEST_BLOCK, type Session } from './session.js';
import { Sleeper } from './sleeper.js';

/** The rest, in ms, after hearing of one topic twice in a row. A busy topic has news at every call, to no purpose. */
const REST_AFTER_REPEAT = 50;

/** The rest, in ms, for each topic that is listened to, since every wait has to name them all. */
const REST_PER_TOPIC = 0.1;

/**
 * Waits on one connection for news of any topic's jobs. Each piece of news goes to one replica, so this listens only
 * for workers that could act on it, and puts back what it turns out to have no use for.
 */
export class NewsListener {
  #isRunning = false;
  #lastKey: string | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly claimers: ReadonlySet<Claimer>,
    private readonly hasPlace: () => boolean,
  ) {}

  /** Listens for as long as any worker could use the news. */
  listen(): void {
    if (!this.#isRunning) void this.#run();
  }

  async #run(): Promise<void> {
    const sleeper = new Sleeper();
    this.#isRunning = true;

    for (let ready = this.#ready(); ready[0]; ready = this.#ready()) {
      const session = ready[0].session as Session;
      const rest = await this.#hear(session, ready).catch((error) => {
        if (!session.isOpen) return 0;
        this.connection.report(error);
        return RETRY_WAIT;
      });
      if (rest >= 1) await sleeper.wait(rest);
    }
    this.#isRunning = false;
  }

  #ready(): Claimer[] {
    const hasPlace = this.hasPlace();
    return [...this.claimers].filter((claimer) => claimer.isListening && (hasPlace || !claimer.needsPlaces));
  }

  /** Returns how long to rest. */
  async #hear(session: Session, ready: Claimer[]): Promise<number> {
    const queues = new Map(ready.flatMap(({ queue }) => (queue ? [[queue.newsKey, queue] as const] : [])));
    // Redis answers from the first key that has news, so they take turns at being first.
    const keys = [...queues.keys()];
    keys.push(...keys.splice(0, keys.indexOf(this.#lastKey as string) + 1));

    const client = await session.waitingClient();
    const [key, , score] = (await client.bzpopmin(keys, LONGEST_BLOCK / 1000)) ?? [];
    if (key === undefined) return 0;

    const at = Math.floor(Number(score));
    const hearers = this.#ready().filter(({ queue }) => queue?.newsKey === key);
    for (const claimer of hearers) claimer.expect(at);
    if (hearers.length === 0) await queues.get(key)?.announce(at);

    const isRepeat = key === this.#lastKey;
    this.#lastKey = key;
    return Math.max(isRepeat ? REST_AFTER_REPEAT : 0, keys.length * REST_PER_TOPIC);
  }
}
