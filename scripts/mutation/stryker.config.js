// `npm run mutate` breaks the core in one small way at a time, and lists the breaks that no spec notices.
export default {
  mutate: ['lib/{scheduling,timers,control,polling/core}/**/*.ts', '!lib/**/*.browser.ts'],
  thresholds: { high: 90, low: 85, break: 85 },
  reporters: ['progress', 'clear-text', 'html'],
  clearTextReporter: { reportTests: false, logTests: false },

  // A later run tries only the breaks whose code or specs have changed.
  incremental: true,
  // A break that takes effect at import cannot be tied to the specs that reach it, so each would cost a whole run.
  ignoreStatic: true,

  testRunner: 'vitest',
  testRunnerNodeArgs: ['--expose-gc'],
  vitest: { configFile: 'scripts/mutation/vitest.config.js', related: false },
  ignorePatterns: ['docs', 'examples', 'scripts/reference', 'spec/runtimes'],

  // Stryker would rewrite this file through an API that TypeScript 7 does not have.
  tsconfigFile: 'none',
  disableTypeChecks: false,
};
