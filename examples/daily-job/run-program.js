import { filter, map, tap } from 'rxjs';
import { lines, operation } from 'tickwork';
import { fromProcess } from 'tickwork/node';

/** A program as an operation. Its lines are the progress, a bad exit is a failure, and cancelling ends it. */
export const runProgram = (command, args) =>
  operation(async ({ signal, report }) => {
    let exit;
    await fromProcess(command, args, { signal })
      .pipe(
        tap((event) => {
          if (event.type === 'stderr') process.stderr.write(event.data);
          if (event.type === 'exit') exit = event;
        }),
        filter((event) => event.type === 'stdout'),
        map(({ data }) => data),
        lines(),
      )
      .forEach(report);
    signal.throwIfAborted();
    if (exit.code !== 0) throw new Error(`it ended with ${exit.signal ?? exit.code}`);
  });
