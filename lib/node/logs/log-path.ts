import { readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { resolvePath } from '../files/paths.js';

/** Linux gives up on a chain of links at this length. */
const MOST_LINKS = 40;

/** A path, and each that its symbolic links lead to in turn. The log may be rotated at any of them. */
export function pathsThroughLinks(path: string): string[] {
  const paths: string[] = [];
  try {
    for (let next = path; paths.length < MOST_LINKS; ) {
      const folder = realpathSync.native(dirname(next));
      paths.push(join(folder, basename(next)));
      next = resolvePath(readlinkSync(next), folder);
    }
  } catch {
    // Not a link, or not there: the chain ends.
  }
  return paths;
}
