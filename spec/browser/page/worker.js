import { NEVER, range } from 'rxjs';
import { createScheduler, operation, ticks } from 'tickwork';
import { expose } from 'tickwork/worker';

// Calls that were made in the meantime must not be lost.
await new Promise((resolve) => setTimeout(resolve, 20));

expose({
  ticks: (period, precision) => ticks(period, { scheduler: createScheduler({ precision }) }),
  range: (count) => range(0, count),
  echo: (value) => value,
  spin: (yields) =>
    operation(async ({ signal, report }) => {
      report('spinning');
      while (!signal.aborted) if (yields) await new Promise((resolve) => setTimeout(resolve));
    }),
  crash: () => setTimeout(() => JSON.parse('{')) && NEVER,
  close: () => self.close() ?? NEVER,
});
