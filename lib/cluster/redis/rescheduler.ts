import type { Worker } from '../backend.js';
import { checkFormat } from '../record.js';
import type { JobQueue } from './job-queue.js';
import { batches } from './queue-keeper.js';

/** The most records that are read in one heartbeat, so that a great many keys do not hold up the next. */
const MOST_READ = 2000;

/**
 * Has the jobs claimed now that wait by another definition, which may not be due for a long time. An older release may
 * get the claim, or be in mid-call, so each key is looked at until it has been seen with this worker's definition.
 */
export class Rescheduler {
  /** `undefined` stands for every key. */
  #unchecked: Set<string> | undefined;
  #nextAt: number | undefined;

  constructor(private readonly worker: Worker) {}

  /** `nextAt` is the time of the queue's next job. Returns how many jobs have another definition. */
  async check(queue: JobQueue, isOutranked: boolean, nextAt: number): Promise<number> {
    const { keys } = this.worker;
    const hasMoved = nextAt !== this.#nextAt;
    this.#nextAt = nextAt;

    // A newer worker may redefine any key. One key stands for all, in case such a worker came and went unseen.
    const [witness] = keys;
    const needsWitness = !isOutranked && hasMoved && this.#unchecked?.size === 0 && witness !== undefined;
    if (isOutranked || (needsWitness && (await this.#promote(queue, witness)))) this.#unchecked = undefined;
    if (isOutranked) return 0;

    this.#unchecked ??= new Set(keys);
    const unchecked = this.#unchecked;
    let promoted = 0;
    const checkKey = async (key: string) => {
      const wasPromoted = keys.has(key) && (await this.#promote(queue, key));
      unchecked.delete(key);
      if (!wasPromoted) return;

      unchecked.add(key);
      promoted++;
    };
    for (const batch of batches([...unchecked].slice(0, MOST_READ))) await Promise.all(batch.map(checkKey));
    return promoted;
  }

  /** Returns whether the key has another definition. */
  async #promote(queue: JobQueue, key: string): Promise<boolean> {
    const record = await queue.read(key);
    if (record === undefined || checkFormat(record, this.worker.name).definition === this.worker.definition)
      return false;

    await queue.promote(key);
    return true;
  }
}
