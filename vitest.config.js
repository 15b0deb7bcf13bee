import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['spec/**/*.spec.ts'],
    setupFiles: ['spec/support/setup.ts'],
    execArgv: ['--expose-gc'],
    // No test asserts speed, so the limit only has to catch a hang, even on a loaded machine.
    testTimeout: 60_000,
  },
});
