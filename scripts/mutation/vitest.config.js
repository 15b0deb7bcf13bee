// The specs that are asked about each break. They run thousands of times, so the slow ones are left out.
// That can only lower the score, as can specs of child processes, which load `dist` and see no break.
import { relative } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const SPECS = [
  'spec/{scheduling,timers,control,polling,operations,contexts,events}/**/*.spec.ts',
  'spec/project/arguments.spec.ts',
];

const SLOW = [
  'spec/polling/http/**',
  'spec/polling/{http,context,everyday-hosts}.spec.ts',
  'spec/scheduling/{helper-thread,hidden-tab,zones}.spec.ts',
];

/** These replace modules or count warnings that are given once, so they cannot share modules with other specs. */
const ISOLATED = [
  'spec/scheduling/{other-hosts,test-clocks,alarms/*}.spec.ts',
  'spec/polling/{grace,odd-options}.spec.ts',
];

/** Neighbouring breaks tend to fail the same spec, so that one goes first. Then come the quickest. */
class LikeliestFirst extends BaseSequencer {
  async sort(files) {
    const { cache, config } = this.ctx;
    const cost = ({ project, moduleId }) => {
      const last = cache.getFileTestResults(`${project.name}:${relative(config.root, moduleId)}`);
      return last?.failed ? -1 : (last?.duration ?? 0);
    };

    return files.toSorted((a, b) => cost(a) - cost(b));
  }
}

const common = {
  setupFiles: ['spec/support/setup.ts', 'scripts/mutation/skip-long.js'],
  env: { RUNS: '40' },
  testTimeout: 30_000,
};

export default defineConfig({
  test: {
    sequence: { sequencer: LikeliestFirst },
    projects: [
      { test: { name: 'shared', include: SPECS, exclude: [...SLOW, ...ISOLATED], isolate: false, ...common } },
      { test: { name: 'isolated', include: ISOLATED, ...common } },
    ],
  },
});
