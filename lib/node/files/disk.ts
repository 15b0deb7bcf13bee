import { lstatSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { FOLDER } from './file-ledger.js';
import type { Disk, Found } from './file-tree.js';
import { childOf, realPathOf } from './paths.js';

const GONE = ['ENOENT', 'ENOTDIR'];
const REFUSED = ['EACCES', 'EPERM', 'ELOOP', 'ENAMETOOLONG'];

/** Whether an error concerns only its path, and not the system: the rest of a tree can still be watched. */
export function isOutOfReach(error: unknown): boolean {
  return hasCode(error, GONE) || hasCode(error, REFUSED);
}

/** The real file system. */
export const disk: Disk = {
  inspect(path, isRoot) {
    const entry = attempt(() => lstatSync(path, { throwIfNoEntry: false }) ?? null, isRoot);
    if (entry === undefined) return undefined;
    if (!entry?.isSymbolicLink()) return describe(entry && !isRoot && isSpeltOtherwise(path) ? null : entry, false);

    // A link whose target is out of reach is like one that leads nowhere.
    const target = attempt(() => statSync(path, { throwIfNoEntry: false }), isRoot);
    return describe(target ?? null, true);
  },

  list: (folder, isRoot) => attempt(() => readdirSync(folder), isRoot) ?? undefined,

  leadsUp(link) {
    const [folder, target] = [realPathOf(dirname(link)), realPathOf(link)];
    return folder !== undefined && target !== undefined && childOf(folder, '').startsWith(childOf(target, ''));
  },
};

/** When a file last changed, in epoch ms. */
export function changeTimeOf(version: string): number {
  return Number(version.slice(version.lastIndexOf(',') + 1));
}

/** Windows and macOS find `README.txt` under the name `readme.txt` too, which would hide a rename from one to the other. */
function isSpeltOtherwise(path: string): boolean {
  if (process.platform !== 'win32' && process.platform !== 'darwin') return false;

  try {
    const asked = basename(path);
    const stored = basename(realpathSync.native(path));
    return stored !== asked && stored.toLowerCase() === asked.toLowerCase();
  } catch {
    // Some drives cannot tell.
    return false;
  }
}

function describe(stats: Stats | null, isLink: boolean): Found {
  if (!stats) return { version: undefined, isLink };
  if (stats.isDirectory())
    return { version: FOLDER, identity: `${stats.dev}:${stats.ino}:${stats.birthtimeMs}`, isLink };
  // One is kept for each file, and `join` gives a flat string where a template keeps all its pieces.
  return { version: [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join(), isLink };
}

/** Gives `null` if nothing is there, and `undefined` if the system will not say. */
function attempt<T>(call: () => T, isRoot: boolean): T | null | undefined {
  try {
    return call();
  } catch (error) {
    if (hasCode(error, GONE)) return null;
    if (hasCode(error, REFUSED) && !isRoot) return undefined;
    throw error;
  }
}

function hasCode(error: unknown, codes: readonly string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '');
}
