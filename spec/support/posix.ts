import { TestRunner } from 'vitest';

/** On Windows, skips a test and says what it needs. A concurrent test must give its own context. */
export function needsPosix(what, test = undefined) {
  if (process.platform === 'win32') (test ?? TestRunner.getCurrentTest().context).skip(`needs POSIX ${what}`);
}
