import type { Queue } from 'bullmq';
import type { Offer } from '../backend.js';
import { checkFormat } from '../record.js';
import { jobId } from './names.js';
import { batches } from './queue-keeper.js';

/** The most records that are read in one go, so that a great many keys do not hold up signing in. */
const MOST_READ = 2000;

/** BullMQ's codes for a job that is gone, or is not delayed. */
const NOT_DELAYED = [-1, -3];

/**
 * Has the duties claimed now that wait by another definition, which may not be due for a long time. An older release may
 * get the claim, or be in mid-call, so each key is looked at until it has been seen with this offer's definition.
 */
export class Recall {
  /** `undefined` stands for every key. */
  #unchecked: Set<string> | undefined;

  constructor(private readonly offer: Offer) {}

  /** A newer offer may redefine any key. */
  forget(): void {
    this.#unchecked = undefined;
  }

  async check(queue: Queue): Promise<void> {
    const { keys } = this.offer;
    // One key stands for all, in case a newer offer came and went unseen.
    const [witness] = keys;
    if (this.#unchecked?.size === 0 && witness !== undefined && (await this.#recall(queue, witness))) this.forget();
    this.#unchecked ??= new Set(keys);
    const unchecked = this.#unchecked;
    const checkKey = async (key: string) => {
      const isRecalled = keys.has(key) && (await this.#recall(queue, key));
      unchecked.delete(key);
      if (isRecalled) unchecked.add(key);
    };
    for (const batch of batches([...unchecked].slice(0, MOST_READ))) await Promise.all(batch.map(checkKey));
  }

  /** Returns whether the key has another definition. */
  async #recall(queue: Queue, key: string): Promise<boolean> {
    const job = await queue.getJob(jobId(key));
    if (!job || checkFormat(job.data, this.offer.name).definition === this.offer.definition) return false;
    await job.promote().catch((error) => {
      if (!NOT_DELAYED.includes(Object(error).code)) throw error;
    });
    return true;
  }
}
