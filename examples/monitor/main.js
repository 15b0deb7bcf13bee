// Run with: node examples/monitor/main.js [config.json]
import { finalize, takeUntil, tap } from 'rxjs';
import { fromSignals } from 'tickwork/node';
import { watchConfig } from './config.js';
import { startFleet } from './fleet.js';
import { monitor } from './health.js';

const path = process.argv[2] ?? new URL('./config.json', import.meta.url);
const fleet = await startFleet();

const configs = watchConfig(path, (error) => console.error(`config ignored: ${error.message}`)).pipe(
  tap(({ services, every }) => console.log(`watching ${services} services every ${every} ms`)),
);

await monitor(configs, fleet.urlOf)
  .pipe(takeUntil(fromSignals('SIGINT', 'SIGTERM')), finalize(fleet.close))
  .forEach(console.log);
console.log('stopped');
