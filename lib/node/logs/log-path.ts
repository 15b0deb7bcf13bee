import { existsSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { show } from '../../checks/arguments.js';
import { warnOnce } from '../../checks/warning.js';
import { aPath, toPath } from '../files/paths.js';

const GLOB = /[*?]|\[.+\]|\{.*(,|\.\.).*\}/;
const NO_GLOBS = 'Globs are not expanded: follow each file, or give a file URL if this is the name of one to come';
/** Linux gives up on a chain of links at this length. */
const MOST_LINKS = 40;

/** Checks the path of a log. A glob is taken as the name of a file that never comes. */
export function toLogPath(path: string | URL, name: string): string {
  aPath(path, name);
  if (typeof path !== 'string') return toPath(path);
  for (let part = path; !existsSync(part) && part !== dirname(part); part = dirname(part)) {
    if (GLOB.test(basename(part)))
      warnOnce(`${name} ${show(path)} looks like a glob, and is taken as written. ${NO_GLOBS}`);
  }
  return path;
}

/** A path, and each that its symbolic links lead to in turn. The log may be rotated at any of them. */
export function pathsThroughLinks(path: string): string[] {
  const paths: string[] = [];
  try {
    for (let next = path; paths.length < MOST_LINKS; ) {
      const folder = realpathSync.native(dirname(next));
      paths.push(join(folder, basename(next)));
      next = resolve(folder, readlinkSync(next));
    }
  } catch {
    // Not a link, or not there: the chain ends.
  }
  return paths;
}
