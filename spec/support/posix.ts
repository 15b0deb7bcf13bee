import { TestRunner } from 'vitest';

/** On Windows, skips a test and says what it needs. A concurrent test must give its own context. */
export function needsPosix(what, test = TestRunner.getCurrentTest().context) {
  test.skip(process.platform === 'win32', `needs POSIX ${what}`);
}
