import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// No test asserts speed, so the limits only have to catch a hang, even on a loaded machine.
const patient = { testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    // Most of the time goes in waiting for real timers, files and processes, so more than the cores can be kept busy.
    maxWorkers: Math.max(4, availableParallelism()),
    projects: [
      {
        test: {
          name: 'node',
          include: ['spec/**/*.spec.ts'],
          exclude: [
            'spec/browser/**',
            'spec/cluster/redis/**',
            'spec/integrations/**',
            'spec/native/**',
            'spec/runtimes/**',
            'spec/windows/**',
          ],
          setupFiles: ['spec/support/setup.ts'],
          execArgv: ['--expose-gc'],
          ...patient,
        },
      },
      { test: { name: 'native', include: ['spec/native/*.spec.ts'], ...patient } },
      { test: { name: 'windows', include: ['spec/windows/*.spec.ts'], ...patient } },
      { test: { name: 'cluster', include: ['spec/cluster/redis/*.spec.ts'], ...patient, testTimeout: 120_000 } },
      { test: { name: 'browser', include: ['spec/browser/*.spec.ts'], ...patient } },
      // Vite's first start bundles four frameworks.
      { test: { name: 'integrations', include: ['spec/integrations/*.spec.ts'], ...patient, testTimeout: 180_000 } },
    ],
  },
});
