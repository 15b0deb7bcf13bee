import { map } from 'rxjs';
import { type OperationContext, operation, ticks } from 'tickwork';
import { expose } from 'tickwork/worker';

const api = expose({
  indexes: (period: number) => ticks(period, { missed: 'burst' }).pipe(map(({ index }) => index)),
  greet: async (name: string) => `hello ${name}`,
  count: () => operation(({ report }: OperationContext<string>) => [report('half')].length),
});

export type Api = typeof api;
