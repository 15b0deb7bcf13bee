import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { hostClock } from '../../time/clock.js';
import { inBackgroundAfter } from '../../timers/background.js';
import { type Origin, originsOf } from './names.js';
import { type FileFacts, factsAt, MISSING, OUT_OF_REACH, unless } from './open-file.js';

/** How long, in ms, a listing is kept. A network file system may be slow to show that a folder has changed. */
const LIFETIME = 1000;

/** A folder that changed this few ms ago can change again and keep its time. Some file systems count whole seconds. */
const FINE_TICK = 20;
const COARSE_TICK = 2000;

const listings = new Map<string, FolderListing>();

/** The names in a folder, by the log that each may have been. All the logs in a folder share one while it is unchanged. */
export class FolderListing {
  readonly #byLog = new Map<string, { name: string; origin: Origin }[]>();
  readonly #names: string[];
  #byInode: Map<string | undefined, string> | undefined;

  private constructor(
    readonly path: string,
    readonly facts: FileFacts | undefined,
  ) {
    this.#names = unless([...MISSING, ...OUT_OF_REACH], () => readdirSync(path)) ?? [];
    for (const name of this.#names) {
      for (const origin of originsOf(name)) {
        const namesakes = this.#byLog.get(origin.log) ?? [];
        namesakes.push({ name, origin });
        this.#byLog.set(origin.log, namesakes);
      }
    }
  }

  static of(path: string): FolderListing {
    const facts = factsAt(path);
    const kept = listings.get(path);
    if (kept && kept.facts?.identity === facts?.identity && kept.facts?.changed === facts?.changed) return kept;

    const changed = facts?.changed ?? Infinity;
    const isAtRest = hostClock.wall() - changed > (changed % 1000 === 0 ? COARSE_TICK : FINE_TICK);
    const listing = new FolderListing(path, facts);
    if (isAtRest) {
      listings.set(path, listing);
      inBackgroundAfter(LIFETIME, () => listings.delete(path));
    }
    return listing;
  }

  namedAfter(log: string): readonly { name: string; origin: Origin }[] {
    return this.#byLog.get(log) ?? [];
  }

  /** The path of the file with this inode, whatever its name. */
  withInode(inode: string): string | undefined {
    const paths = () => this.#names.map((name) => join(this.path, name));
    this.#byInode ??= new Map(paths().map((path) => [unless(OUT_OF_REACH, () => factsAt(path))?.inode, path]));
    return this.#byInode.get(inode);
  }
}
