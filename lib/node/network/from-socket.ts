import { connect } from 'node:net';
import type { Observable } from 'rxjs';
import {
  aBoolean,
  aNumber,
  anObservable,
  aScheduler,
  aString,
  checkOptions,
  checkType,
  mustBe,
} from '../../checks/arguments.js';
import { pausable } from '../../contexts/pausable.js';
import type { SchedulerOption } from '../../scheduling/defaults.js';
import { parseSpan, type Span, toPeriod } from '../../time/span.js';
import { readInto, writeFrom } from '../streams/flow-control.js';
import { watchSilence } from './socket-timeouts.js';

/** A TCP address, by default on `localhost`, or the path of a Unix socket or a named pipe. */
export type SocketAddress = { host?: string | undefined; port: number } | { path: string };

/** Options of {@link fromSocket}. */
export interface SocketOptions extends SchedulerOption {
  /** What to write. Each connection subscribes to it afresh. More than 64 MiB unsent is an `OverflowError`. */
  send?: Observable<string | Uint8Array> | undefined;
  /** Whether the completion of `send` closes the writing half. Default `false`, since many peers then hang up. */
  halfClose?: boolean | undefined;
  /** The longest that looking up the host and connecting may take, before a `TimeoutError`. Default: the system's. */
  connectTimeout?: Span | undefined;
  /**
   * The longest that the peer may send nothing, before a `TimeoutError`. Writing does not restart it, and it does not
   * run while reading is paused. Default: none.
   */
  idleTimeout?: Span | undefined;
  /**
   * How long a TCP connection is quiet before the system probes the peer: from 1 s to 9 h, rounded up to seconds.
   * Unanswered probes are an `ETIMEDOUT` error. `false` sends none. Default, and `true`: 10 s.
   */
  keepAlive?: Span | boolean | undefined;
}

/** Without probes, a peer that lost power looks like one that is merely quiet, for ever. In ms. */
const KEEP_ALIVE_AFTER = 10_000;

/** Linux takes at most 32,767 s. Beyond that, and below a second, it silently keeps its default of two hours. */
const LONGEST_KEEP_ALIVE = 9 * 3_600_000;

/** The quiet time in ms, or 0 for no probes. */
function toKeepAlive(value: unknown, name: string): number {
  if (typeof value === 'boolean') return value ? KEEP_ALIVE_AFTER : 0;
  const ms = parseSpan(value as Span, name);
  if (ms < 1000 || ms > LONGEST_KEEP_ALIVE) throw new RangeError(mustBe(name, 'true, false or from 1 s to 9 h', value));
  return Math.ceil(ms / 1000) * 1000;
}

const CHECKS = {
  send: anObservable,
  halfClose: aBoolean,
  scheduler: aScheduler,
  connectTimeout: toPeriod,
  idleTimeout: toPeriod,
  keepAlive: toKeepAlive,
};

export const aPort = (least: number) =>
  aNumber(`a whole number from ${least} to 65535`, (port) => Number.isInteger(port) && port >= least && port < 65_536);

/**
 * Connects, and emits what arrives. Completes when the peer ends the connection, and errors with the system's code
 * when it is refused or reset, or with a `TimeoutError`. Reading pauses while deliveries lag. Unsubscribing destroys
 * the socket.
 *
 * @example
 * fromSocket({ port: 5025 }, { send: of('START\n') }).pipe(lines(), retry({ delay: 1000 }));
 */
export function fromSocket(address: SocketAddress, options: SocketOptions = {}): Observable<Buffer> {
  checkOptions('fromSocket', address, { host: aString, port: aPort(1), path: aString });
  const { host, port, path } = address as { host?: string; port?: number; path?: string };
  const isClear = path === undefined ? port !== undefined : (host ?? port) === undefined;
  checkType(isClear, 'fromSocket: address', 'either { host, port } or { path }', address);
  checkOptions('fromSocket', options, CHECKS);
  const { send, halfClose = false, scheduler, connectTimeout = Infinity, idleTimeout = Infinity } = options;
  const limits = { connect: parseSpan(connectTimeout), idle: parseSpan(idleTimeout) };
  const probeAfter = toKeepAlive(options.keepAlive ?? true, 'fromSocket: keepAlive');
  const tcp = {
    host,
    port: port as number,
    noDelay: true,
    keepAlive: probeAfter > 0,
    keepAliveInitialDelay: probeAfter,
  };
  const peer = path ?? `${host ?? 'localhost'}:${port}`;

  return pausable<Buffer>('fromSocket', { scheduler }, (mailbox) => {
    const socket = connect(path === undefined ? tcp : { path });
    // Not on `end`: a peer that has stopped writing may still be reading, and Node closes once all has been sent.
    socket.on('error', (error) => mailbox.error(worded(error))).on('close', () => mailbox.complete());
    readInto(mailbox, socket, (chunk: Buffer) => chunk);
    const stopWatching = watchSilence(socket, peer, limits);
    const writing = send && writeFrom(send, socket, mailbox, 'fromSocket: send', halfClose);
    return () => {
      stopWatching();
      socket.destroy();
      writing?.unsubscribe();
    };
  });
}

/** When a host has several addresses and all fail, Node's error has no message. */
function worded(error: Error & { errors?: Error[] }): Error {
  if (error.errors) error.message ||= error.errors.map(({ message }) => message).join('; ');
  return error;
}
