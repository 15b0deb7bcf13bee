import { Worker } from 'node:worker_threads';
import { lastValueFrom, take, toArray } from 'rxjs';
import { workerContext } from 'tickwork/worker';
import type { Api } from './typed-worker.mjs';

const [file = '', ...execArgv] = process.argv.slice(2);
const context = workerContext<Api>(() => new Worker(file, { execArgv }));
const indexes: number[] = await lastValueFrom(context.observe('indexes', [1]).pipe(take(3), toArray()));
const greeting: string = await context.invoke('greet', ['you']);
console.log(JSON.stringify([indexes, greeting, await context.operation('count').start().outcome]));
