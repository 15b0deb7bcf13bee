import { beforeEach } from 'vitest';

/** The names of tests of scale. Each takes seconds on instrumented code, for every break that survives. */
const LONG = /\d,000|thousand|million|long line|long the line|full queue cost/;

beforeEach(({ task, skip }) => skip(LONG.test(task.name)));
