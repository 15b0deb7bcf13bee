import { map, ReplaySubject, take, takeUntil, tap } from 'rxjs';
import { createScheduler, lines, ticks } from 'tickwork';
import { fromSocket } from 'tickwork/node';
import { expose } from 'tickwork/worker';

const scheduler = createScheduler({ precision: 'dedicated' });
const stopped = new ReplaySubject(1);
let missed = 0;

function sample(port, count) {
  const requests = ticks('1000Hz', { scheduler }).pipe(
    take(count),
    takeUntil(stopped),
    tap((tick) => (missed += tick.missed)),
    map(() => 'READ\n'),
  );
  // When the requests end, the device answers those it still has and hangs up, which completes the stream.
  return fromSocket({ host: '127.0.0.1', port }, { send: requests, halfClose: true }).pipe(
    lines(),
    map((line) => line.split(' ').map(Number)),
    map(([number, volts]) => ({ number, volts })),
  );
}

expose({ sample, stop: () => stopped.next(), missed: () => missed });
