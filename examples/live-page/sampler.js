import { map } from 'rxjs';
import { ticks } from 'tickwork';
import { expose } from 'tickwork/worker';

const signalAt = (ms) => 0.7 * Math.sin(ms / 80) + 0.2 * Math.sin(ms / 9);

expose({
  sample: (hz) => ticks(1000 / hz).pipe(map((tick) => ({ ...tick, value: signalAt(tick.time) }))),
});
