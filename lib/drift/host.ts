import { availableParallelism, cpus, release, type } from 'node:os';
import { type Precision, wakerFor } from '../scheduling/alarms/host-alarm.js';
import type { DriftReport } from './report.js';

/** What a report says of the machine and the runtime. `precision` is how the subject is woken, if that is known. */
export function describeHost(
  precision: Precision | undefined,
  seen: { loopMeasured: boolean; shortSlice: boolean; throttled: boolean },
): DriftReport['host'] {
  return {
    node: process.versions.node,
    os: `${type()} ${release()} ${process.arch}`,
    processor: cpus()[0]?.model.trim() ?? 'unknown',
    cores: availableParallelism(),
    waker: precision ? (wakerFor(precision)?.name ?? 'host-timer') : null,
    runtime: runtime(),
    ...seen,
  };
}

/** Other runtimes claim a version of Node too, but give their own name as `Bun/1.5.0`. Node's is `Node.js/22`, or none. */
function runtime(): string {
  const agent = globalThis.navigator?.userAgent ?? '';
  return /^\w+\/\S+$/.test(agent) ? agent.replace('/', ' ') : `Node ${process.versions.node}`;
}
