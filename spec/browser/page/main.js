import * as rx from 'rxjs';
import * as tickwork from 'tickwork';
import { workerContext } from 'tickwork/worker';
import { shareAmongTabs } from '../../../examples/shared-tabs/share-among-tabs.js';
import { withTemporal } from '../../runtimes/suite/platform.js';

const all = (source) => rx.lastValueFrom(source.pipe(rx.toArray()));
const onWorker = (file = 'worker.js', options = {}) =>
  workerContext(() => new Worker(file, { type: 'module' }), options);

Object.assign(globalThis, { rx, tickwork, all, onWorker, shareAmongTabs, withTemporal });
