export { type Datagram, type DatagramOptions, fromDatagrams } from './from-datagrams.js';
export { type FileEvent, type FilesOptions, fromFiles } from './from-files.js';
export { fromKeys, type KeyPress } from './from-keys.js';
export { fromProcess, type ProcessEvent, type ProcessOptions } from './from-process.js';
export { fromSignals } from './from-signals.js';
export { fromSocket, type SocketAddress, type SocketOptions } from './from-socket.js';
export { fromStream } from './from-stream.js';
export {
  type NetworkAddress,
  type NetworkChange,
  type NetworkChangesOptions,
  networkChanges,
} from './network-changes.js';
export { type SystemLoad, systemLoad } from './system-load.js';
export { type TailOptions, tailFile } from './tail-file.js';
