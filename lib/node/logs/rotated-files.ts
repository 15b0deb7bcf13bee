import { basename, dirname, join } from 'node:path';
import { FolderListing } from './folder-listing.js';
import { pathsThroughLinks } from './log-path.js';
import { familyOf, packingOf, unpacked } from './names.js';
import { type FileFacts, factsAt, lastingIdentity, OUT_OF_REACH, unless } from './open-file.js';
import { byAge, type Candidate, type Standing } from './succession.js';

/** A rotation is over within a few listings. A folder that never rests must not hold the thread. */
const MOST_LISTINGS = 20;

/** Finds what rotation has made of a log, beside its path and beside whatever that links to, and keeps their standing. */
export class RotatedFiles {
  /** By lasting identity, the files that are not new. */
  #standings = new Map<string, Standing>();
  /** Each folder and name that has been searched. What is there at the first search is not new. */
  #places = new Set<string>();
  /** `app-2.log` may be another program's log. It counts once a file of this log has been found under such a name. */
  readonly #forms = new Set<string>();

  constructor(private readonly path: string) {}

  /** Oldest first. It lists until two listings agree, since one taken while files are being renamed can miss some. */
  list(): Candidate[] {
    const known = this.#places;
    let files = this.#listOnce(known);
    for (let count = 1, last: string | undefined; count < MOST_LISTINGS && last !== summaryOf(files); count++) {
      last = summaryOf(files);
      files = this.#listOnce(known);
    }

    const there = new Set(files.map(lastingIdentity));
    this.#standings = new Map([...this.#standings].filter(([identity]) => there.has(identity)));

    // While a file is being compressed, it is there twice.
    const paths = new Set(files.map(({ path }) => path));
    return files.filter(({ path, packing }) => !packing || !paths.has(unpacked(path))).sort(byAge);
  }

  /** The path of a file in the log's folders, whatever its name. */
  withInode(inode: string): string | undefined {
    const folders = pathsThroughLinks(this.path).map(dirname);
    return folders.map((folder) => FolderListing.of(folder).withInode(inode)).find(Boolean);
  }

  standingOf(file: Candidate): Standing {
    const isNamedRight = file.origin.kind === 'suffix' || this.#forms.has(formOf(file));
    return this.#standings.get(lastingIdentity(file)) ?? (isNamedRight ? 'new' : 'unrelated');
  }

  /** Whether nothing has been settled about a file. */
  isUnsettled(file: FileFacts): boolean {
    return !this.#standings.has(lastingIdentity(file));
  }

  settle(file: FileFacts | Candidate, standing: Standing): void {
    if (standing === 'new') this.#standings.delete(lastingIdentity(file));
    else this.#standings.set(lastingIdentity(file), standing);
    if (standing === 'ours' && 'origin' in file && file.origin.kind === 'inner') this.#forms.add(formOf(file));
  }

  #listOnce(knownPlaces: ReadonlySet<string>): Candidate[] {
    const paths = pathsThroughLinks(this.path);
    const names = paths.map((path) => basename(path));
    const families = names.slice(1).flatMap((target) => familyOf(target) ?? []);
    const files = new Map<string, Candidate>();
    this.#places = new Set();

    for (const listing of [...new Set(paths.map(dirname))].map(FolderListing.of)) {
      for (const log of [...names, ...families]) {
        const place = `${listing.facts?.identity}/${familyOf(log) ?? log}`;
        this.#places.add(place);

        for (const { name, origin } of listing.namedAfter(log)) {
          const path = join(listing.path, name);
          const isTaken = files.has(path) || paths.includes(path);
          const facts = isTaken ? undefined : unless(OUT_OF_REACH, () => factsAt(path));
          if (!facts?.isFile) continue;

          const countsUp = origin.kind === 'inner' && families.includes(log);
          files.set(path, { ...facts, path, name, origin, packing: packingOf(name), countsUp });
          if (!knownPlaces.has(place)) this.settle(facts, 'unrelated');
        }
      }
    }
    return [...files.values()];
  }
}

/** Which file has which name. */
export function summaryOf(files: readonly Candidate[]): string {
  return files.map(({ name, identity }) => `${name}/${identity}`).join('/');
}

function formOf({ origin }: Candidate): string {
  return `${origin.kind} ${origin.at} ${origin.log}`;
}
