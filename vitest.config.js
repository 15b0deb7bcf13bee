import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// No test asserts speed, so the limits only have to catch a hang, even on a loaded machine.
const patient = { testTimeout: 60_000, hookTimeout: 60_000 };

const onNode = { setupFiles: ['spec/support/setup.ts'], execArgv: ['--expose-gc'], ...patient };

/**
 * Loading the library takes longer than most specs do, so they load it once for each process, and share it.
 * These cannot. They replace modules or globals, count warnings that are given once, or look at the whole process.
 */
const ISOLATED = [
  'spec/{cli,cluster,drift,examples,node,testing,worker}/*.spec.ts',
  'spec/calendar/{cron-patterns,cron-zones,dialects}.spec.ts',
  'spec/polling/{everyday-hosts,grace,http,odd-options,http/request-init}.spec.ts',
  'spec/scheduling/{helper-thread,odd-conditions,other-hosts,scheduler,test-clocks,alarms/*}.spec.ts',
];

/** These need programs that `npm test` does not ask for, so each has a command of its own. */
const ELSEWHERE = ['spec/{browser,cluster/redis,integrations,native,runtimes,windows}/**'];

export default defineConfig({
  test: {
    // Most of the time goes in waiting for real timers, files and processes, so more than the cores can be kept busy.
    maxWorkers: Math.max(4, availableParallelism()),
    projects: [
      { test: { name: 'node-isolated', include: ISOLATED, ...onNode } },
      {
        test: {
          name: 'node-shared',
          include: ['spec/**/*.spec.ts'],
          exclude: [...ISOLATED, ...ELSEWHERE],
          isolate: false,
          ...onNode,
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
