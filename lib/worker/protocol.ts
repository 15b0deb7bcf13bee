import type { Overflow } from '../contexts/bounded-queue.js';
import type { PackedError } from './packed-error.js';

/** Every message has the key `tickwork`, so the application's own messages can share the port. */
export type Request =
  | CallRequest
  | { readonly tickwork: 'cancel'; readonly id: number }
  | { readonly tickwork: 'close' }
  | { readonly tickwork: 'ping'; readonly id: number }
  | { readonly tickwork: 'ack'; readonly id: number; readonly received: number };

export interface CallRequest {
  readonly tickwork: 'call';
  readonly id: number;
  readonly kind: 'observe' | 'invoke' | 'operation';
  readonly name: string;
  readonly args: unknown[];
  /** The most values that may be on their way, and also the most that may wait in the worker. */
  readonly capacity: number;
  readonly overflow: Overflow;
  /**
   * Says what `cancel` and `ack` say, to a worker that is too busy to take messages, and settles whether the call
   * begins there. Absent without shared memory.
   */
  readonly shared: Int32Array | undefined;
}

/** How long, in ms, cancelled work gets to run its teardown before its worker is terminated. */
export const GRACE = 1000;

/** Places in `CallRequest.shared`. */
export const CANCELLED = 0;
export const RECEIVED = 1;
export const CLAIMED = 2;

export function sharedPlaces(): Int32Array | undefined {
  return typeof SharedArrayBuffer === 'function' ? new Int32Array(new SharedArrayBuffer(12)) : undefined;
}

/** The worker claims a call to begin it, and the other side to withdraw it. Only the first succeeds. */
export function claim(shared: Int32Array): boolean {
  return Atomics.exchange(shared, CLAIMED, 1) === 0;
}

export type Ending =
  | { readonly status: 'completed'; readonly value: unknown }
  | { readonly status: 'failed'; readonly error: PackedError }
  | { readonly status: 'cancelled' };

export type Reply =
  | CallReply
  | { readonly tickwork: 'ready' }
  | { readonly tickwork: 'exit' }
  | { readonly tickwork: 'child'; readonly pid: number; readonly isRunning: boolean }
  | { readonly tickwork: 'pong'; readonly id: number };

/** Each call that is not withdrawn is answered by exactly one `end`, after its values. */
export type CallReply =
  | { readonly tickwork: 'values'; readonly id: number; readonly values: unknown[]; readonly dropped: number }
  | { readonly tickwork: 'overflow'; readonly id: number }
  | { readonly tickwork: 'end'; readonly id: number; readonly ending: Ending };

export type Send<Message> = (message: Message, transfer?: readonly object[]) => void;
