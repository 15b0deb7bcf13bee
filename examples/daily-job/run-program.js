import { count, filter, map, tap } from 'rxjs';
import { lines, operation, waitFor } from 'tickwork';
import { fromProcess } from 'tickwork/node';

/** A program as an operation. Its lines are the progress, a bad exit is a failure, and cancelling ends it. */
export const runProgram = (command, args) =>
  operation(async ({ signal, report }) => {
    const output = fromProcess(command, args).pipe(
      tap((event) => {
        if (event.type === 'stderr') process.stderr.write(event.data);
        if (event.type === 'exit' && event.code !== 0) throw new Error(`it ended with ${event.signal ?? event.code}`);
      }),
      filter((event) => event.type === 'stdout'),
      map(({ data }) => data),
      lines(),
    );
    // An abort makes `waitFor` unsubscribe, and that ends the program.
    await waitFor(output.pipe(tap(report), count()), { signal });
  });
