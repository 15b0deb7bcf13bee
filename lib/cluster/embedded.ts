import { NEVER, type SchedulerLike } from 'rxjs';
import { detached } from '../scheduling/async-context.js';
import { timelineFor } from '../scheduling/defaults.js';
import { WallTimer } from '../timers/wall-timer.js';
import type {
  Backend,
  Lease,
  RegisteredTopic,
  Registration,
  StoredJob,
  StoredTopic,
  Topic,
  Unfinished,
  Worker,
} from './backend.js';
import type { JobRecord } from './record.js';
import { comingCall, madeDue } from './steering.js';

/** Keeps the jobs in this process, as JSON too, so that what works here works on Redis. It needs no promise to run. */
export class EmbeddedBackend implements Backend {
  readonly offset = 0;
  readonly #boards = new Map<string, Board>();

  constructor(private readonly scheduler: SchedulerLike | undefined) {}

  register(worker: Worker): Registration {
    const id = idOf(worker);
    const board = this.#boards.get(id) ?? new Board({ kind: worker.kind, name: worker.name }, this.scheduler);
    this.#boards.set(id, board);
    return board.register(worker);
  }

  async list(): Promise<StoredTopic[]> {
    return [...this.#boards.values()].map((board) => board.stored());
  }

  async find(name: string): Promise<RegisteredTopic[]> {
    const boards = [...this.#boards.values()].filter(({ topic }) => topic.name === name);
    return boards.map(({ topic, paused }) => ({ ...topic, paused }));
  }

  async setPaused(topic: Topic, paused: boolean): Promise<void> {
    this.#boards.get(idOf(topic))?.setPaused(paused);
  }

  async runNow(topic: Topic, key: string | undefined): Promise<boolean> {
    return this.#boards.get(idOf(topic))?.runNow(key) ?? false;
  }

  async remove(name: string): Promise<void> {
    for (const [id, board] of [...this.#boards]) {
      if (board.topic.name !== name) continue;
      this.#boards.delete(id);
      board.remove();
    }
  }

  close(): void {
    this.#boards.clear();
  }
}

function idOf({ kind, name }: Topic): string {
  return `${kind} ${name}`;
}

function toStoredJob({ json, holder }: Job): StoredJob {
  return { record: JSON.parse(json), isRunning: holder !== undefined };
}

interface Job {
  readonly key: string;
  json: string;
  definition: string;
  at: number;
  unfinished: Unfinished;
  /** The index of the call that `runNow` has asked for. */
  wantedCall?: number | undefined;
  holder: Worker | undefined;
  timer: WallTimer | undefined;
}

/** The jobs and the workers of one topic. A job's timer runs only while there is a worker to give it to. */
class Board {
  paused = false;
  /** Oldest first. */
  #workers: Worker[] = [];
  readonly #jobs = new Map<string, Job>();
  /** For each worker that has been withdrawn and still holds jobs, whom to tell when it holds none. */
  readonly #leaving = new Map<Worker, { held: number; done: () => void }>();

  constructor(
    readonly topic: Topic,
    private readonly scheduler: SchedulerLike | undefined,
  ) {}

  register(worker: Worker): Registration {
    this.#workers.push(worker);
    this.#reconcile();
    return {
      keysChanged: () => this.#reconcile(),
      withdraw: (done) => {
        this.#workers = this.#workers.filter((other) => other !== worker);
        this.#reconcile();
        const held = [...this.#jobs.values()].filter(({ holder }) => holder === worker).length;
        if (held === 0) done();
        else this.#leaving.set(worker, { held, done });
      },
    };
  }

  stored(): StoredTopic {
    const jobs = new Map([...this.#jobs].map(([key, job]) => [key, toStoredJob(job)]));
    return { ...this.topic, paused: this.paused, jobs };
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.#reconcile();
  }

  runNow(key: string | undefined): boolean {
    for (const wanted of key === undefined ? this.#jobs.keys() : [key]) {
      const job = this.#jobs.get(wanted);
      if (!job) return false;

      job.wantedCall = comingCall(this.topic, toStoredJob(job));
      this.#plan(job);
    }
    return true;
  }

  remove(): void {
    for (const worker of [...this.#workers, ...this.#leaving.keys()]) worker.removed();
  }

  #reconcile(): void {
    for (const worker of this.#workers) {
      for (const key of worker.keys) {
        if (this.#jobs.has(key)) continue;
        const record = worker.firstRecord();
        const at = record.next ?? Infinity;
        this.#jobs.set(key, {
          key,
          json: JSON.stringify(record),
          definition: record.definition,
          at,
          unfinished: { losses: 0 },
          holder: undefined,
          timer: undefined,
        });
      }
    }
    for (const job of this.#jobs.values()) this.#plan(job);
  }

  /** Has the job go to the newest worker that has its key: when it is due, or at once if its definition is another. */
  #plan(job: Job): void {
    if (job.holder) return;

    this.#honourRequest(job);
    const worker = this.#workers.findLast(({ keys }) => keys.has(job.key));
    job.timer?.unsubscribe();
    if (!worker) {
      if (this.#workers.length > 0) this.#jobs.delete(job.key);
      return;
    }
    if (this.paused) return;

    const timeline = timelineFor(this.scheduler);
    const isRedefined = job.definition !== worker.definition;
    const at = isRedefined ? -Infinity : job.at;
    const timer = detached(
      () =>
        new WallTimer(timeline, { unsubscribe() {} }, (wall) =>
          wall < at ? timer.waitUntil(at) : this.#claim(job, worker),
        ),
    );
    job.timer = timer;
    if (at !== Infinity) timer.waitUntil(at);
  }

  #honourRequest(job: Job): void {
    if (job.wantedCall === undefined) return;

    const record = madeDue(this.topic, JSON.parse(job.json), job.wantedCall, timelineFor(this.scheduler).clock.wall());
    job.wantedCall = undefined;
    if (record) Object.assign(job, { json: JSON.stringify(record), at: record.next });
  }

  #claim(job: Job, worker: Worker): void {
    job.holder = worker;
    const lease: Lease = {
      key: job.key,
      record: JSON.parse(job.json),
      unfinished: job.unfinished,
      isOutranked: false,
      knownAt: Infinity,
      lost: NEVER,
      isHeld: () => true,
      note: (_, then) => then?.(),
      giveBack: (record, at, unfinished = { losses: 0 }) => {
        const { definition } = record as JobRecord;
        Object.assign(job, { json: JSON.stringify(record), definition, at, unfinished, holder: undefined });
        this.#plan(job);
        const leaving = this.#leaving.get(worker);
        if (leaving && --leaving.held === 0 && this.#leaving.delete(worker)) leaving.done();
      },
    };
    worker.claimed(lease);
  }
}
