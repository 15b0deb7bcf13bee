import { type BigIntStats, existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Check, checkType, show } from '../../checks/arguments.js';
import { warnOnce } from '../../checks/warning.js';

const GLOB = /[*?]|\[.+\]|\{.*(,|\.\.).*\}/;
const NO_GLOBS = 'Globs are not expanded: give each path, or a file URL if this is the name of one to come';

export const aPath: Check = (value, name) => {
  const fits = typeof value === 'string' ? value !== '' && !value.includes('\0') : Object(value).protocol === 'file:';
  checkType(fits, name, 'a path or a file URL', value);
};

export function toPath(path: string | URL): string {
  return typeof path === 'string' ? path : fileURLToPath(path);
}

/** Checks a path. A glob is taken as the name of a file that never comes, and so draws a warning. */
export function toPlainPath(path: string | URL, name: string): string {
  aPath(path, name);
  if (typeof path !== 'string') return toPath(path);

  for (let part = path; !existsSync(part) && part !== dirname(part); part = dirname(part)) {
    if (GLOB.test(basename(part)))
      warnOnce(`${name} ${show(path)} looks like a glob, and is taken as written. ${NO_GLOBS}`);
  }
  return path;
}

/** As `resolve`, but `..` after a link leads where it does for the system. Windows goes by the text alone. */
export function resolvePath(path: string, from = ''): string {
  const [, upwards = '', rest = ''] =
    /^(.*\/\.\.)(?:\/+(.*))?$/s.exec(isAbsolute(path) || !from ? path : `${from}/${path}`) ?? [];
  if (upwards === '' || process.platform === 'win32') return resolve(from, path);

  const real = realPathOf(upwards);
  return real === undefined || real === realPathOf(resolve(upwards)) ? resolve(from, path) : resolve(real, rest);
}

/** Where a path leads, if anywhere. */
export function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** As `join`, but without its cost, for a folder that is already resolved. */
export function childOf(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** The folders above a resolved path, nearest first. */
export function ancestorsOf(path: string): string[] {
  const folders: string[] = [];
  for (let last = path, next = dirname(path); next !== last; last = next, next = dirname(next)) folders.push(next);
  return folders;
}

/** What is at a path, if anything. */
export function statIfThere(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return undefined;
    throw error;
  }
}
