import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20_261_221), numRuns: Number(process.env.RUNS ?? 200) });
