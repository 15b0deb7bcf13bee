import { type Job, runJob } from './job.js';

const interruption = new AbortController();
const interrupt = () => interruption.abort();
process.on('SIGINT', interrupt).on('message', interrupt).on('disconnect', interrupt);

const report = await runJob(JSON.parse(process.argv[2] as string) as Job, { signal: interruption.signal });
process.send?.(report, () => process.exit());
