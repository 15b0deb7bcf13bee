import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';

function read(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/**
 * How often a CPU quota has stopped this process's control group, or one above it. It is 0 where there is none.
 *
 * @param root What stands for `/`.
 */
export function countThrottlings(root = '/'): number {
  let count = 0;

  // Version 2 has one group, and names no controller. Version 1 has a tree for each.
  for (const [, controllers = '', group = ''] of read(join(root, 'proc/self/cgroup')).matchAll(
    /^\d+:(.*?):(\/.*)$/gm,
  )) {
    if (controllers !== '' && !controllers.split(',').includes('cpu')) continue;

    // A container sees its own group at the top of the tree, whatever path it is told.
    for (let folder = group; ; folder = dirname(folder)) {
      const counters = read(join(root, 'sys/fs/cgroup', controllers, folder, 'cpu.stat'));
      count += Number(/^nr_throttled (\d+)$/m.exec(counters)?.[1] ?? 0);
      if (folder === '/') break;
    }
  }
  return count;
}
