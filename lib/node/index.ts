/**
 * Files, logs, processes, sockets and the host, on Node.
 *
 * @module tickwork/node
 */

export { type FileEvent, type FilesOptions, fromFiles } from './files/from-files.js';
export type { Cause } from './host/cause.js';
export { fromKeys, type KeyPress } from './host/from-keys.js';
export { fromSignals } from './host/from-signals.js';
export { type Stall, type StallOptions, stalls } from './host/stalls.js';
export { type SystemLoad, systemLoad } from './host/system-load.js';
export type { LogPosition } from './logs/position.js';
export { type LogEntry, type TailEntriesOptions, tailEntries } from './logs/tail-entries.js';
export { type TailOptions, tailFile } from './logs/tail-file.js';
export { type Datagram, type DatagramOptions, fromDatagrams } from './network/from-datagrams.js';
export { fromSocket, type SocketAddress, type SocketOptions } from './network/from-socket.js';
export {
  type NetworkAddress,
  type NetworkChange,
  type NetworkChangesOptions,
  networkChanges,
} from './network/network-changes.js';
export { fromProcess, type ProcessEvent, type ProcessOptions } from './processes/from-process.js';
export { fromStream } from './streams/from-stream.js';
