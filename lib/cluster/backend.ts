import type { Observable } from 'rxjs';
import type { JobRecord } from './record.js';

export const KINDS = ['cronJob', 'pollEach', 'leading'] as const;

export type Kind = (typeof KINDS)[number];

/** A `cronJob` and a leadership are each one job, under this key. `pollEach` has a job for each of its keys. */
export const ONLY_KEY = '';

/** What replicas that work together have in common. Each kind has its own names. */
export interface Topic {
  readonly kind: Kind;
  readonly name: string;
}

export interface RegisteredTopic extends Topic {
  readonly paused?: boolean | undefined;
}

/** One subscription to a topic. A job lasts while some worker has its key, or until its topic has a worker again. */
export interface Worker extends Topic {
  /** Stands for the pattern or the interval. Where workers differ in it, the newest counts. */
  readonly definition: string;
  readonly keys: ReadonlySet<string>;
  /** The record of a job that nobody has stored yet. */
  firstRecord(): JobRecord;
  claimed(lease: Lease): void;
  /** The topic was removed. */
  removed(): void;
  failed(error: unknown): void;
}

/** A worker that a back end claims jobs for. */
export interface Registration {
  keysChanged(): void;
  /** Claims no more. Calls `done` when every lease has been given back or lost, and the others can know. */
  withdraw(done: () => void): void;
}

/** What is known of a call that was begun and has not ended. */
export interface Unfinished {
  /** The `at` of its run, if it is a `cronJob`'s. */
  readonly begun?: number | undefined;
  /** How many replicas in a row have died in it, or lost their lease. */
  readonly losses: number;
}

/** One replica's sole claim on one job. */
export interface Lease {
  readonly key: string;
  /** As it was stored, and not yet checked. */
  readonly record: unknown;
  /** What earlier holders left. */
  readonly unfinished: Unfinished;
  /** Whether a newer worker has another definition, by what this replica knew at the time `knownAt`. */
  readonly isOutranked: boolean;
  readonly knownAt: number;
  /** Emits the reason if the claim is lost. */
  readonly lost: Observable<unknown>;
  /** Makes `lost` emit now if it is overdue, as after a stall. */
  isHeld(): boolean;
  /** Notes that a call is about to begin, and calls `then` once that is stored. */
  note(run: number | undefined, then?: () => void): void;
  /** Stores both and ends the claim, all or nothing. The job can be claimed again shortly before `at`. */
  giveBack(record: unknown, at: number, unfinished?: Unfinished): void;
}

export interface StoredJob {
  readonly record: unknown;
  /** Whether a replica holds it, and it is due. */
  readonly isRunning: boolean;
}

/** The jobs of one topic, by key. */
export interface StoredTopic extends RegisteredTopic {
  readonly jobs: ReadonlyMap<string, StoredJob>;
}

/** Where jobs are kept and claimed. All times are epoch ms on its clock. */
export interface Backend {
  /** How far its clock is ahead of the scheduler's wall clock. */
  readonly offset: number;
  /** Never calls the worker inline. */
  register(worker: Worker): Registration;
  list(): Promise<StoredTopic[]>;
  find(name: string): Promise<RegisteredTopic[]>;
  setPaused(topic: Topic, paused: boolean): Promise<void>;
  /** Has one key called, or every key. Returns `false` if the topic lacks that key. */
  runNow(topic: Topic, key: string | undefined): Promise<boolean>;
  remove(name: string): Promise<void>;
  /** Called once no worker is left. */
  close(): void;
}
