import { TestRunner } from 'vitest';

/** On Windows, skips the running test and says what it needs. */
export function needsPosix(what) {
  TestRunner.getCurrentTest().context.skip(process.platform === 'win32', `needs POSIX ${what}`);
}
