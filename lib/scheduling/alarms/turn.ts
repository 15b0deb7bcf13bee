import { nodeModule, runsPerRequest } from '../../time/host.js';
import { hostTimers } from './host-timers.js';

let channel: MessageChannel | undefined;
const waiting: (() => void)[] = [];

/** Calls `work` on the next turn of the event loop: after promises and I/O, without a timer's minimum delay. */
export function nextTurn(work: () => void, keepAlive = true): void {
  const { setImmediate, setTimeout, clearTimeout } = hostTimers();
  if (runsPerRequest) {
    setTimeout(work, 0);
  } else if (!setImmediate) {
    waiting.push(work);
    post();
  } else if (keepAlive) {
    setImmediate(work);
  } else {
    // Node's loop sleeps through an unreferenced immediate. A message wakes it without keeping the process alive.
    // Deno's wakes only for a timer.
    const nudge = setTimeout(() => {}, 0);
    nudge.unref?.();
    setImmediate(() => {
      clearTimeout(nudge);
      work();
    }).unref();
    post();
  }
}

function post(): void {
  if (!channel) {
    const Channel = nodeModule<typeof globalThis>('worker_threads')?.MessageChannel ?? MessageChannel;
    channel = new Channel();
    channel.port1.onmessage = () => waiting.shift()?.();
    (channel.port1 as { unref?(): void }).unref?.();
  }
  channel.port2.postMessage(0);
}

/**
 * Calls `look` at each turn of Node's event loop, but neither wakes the loop nor keeps it alive. If `look` returns true,
 * the next turn follows with no wait. Returns a function that ends this.
 */
export function eachTurn(look: () => boolean): () => void {
  let isOver = false;
  const book = (isUrgent: boolean) => {
    const immediate = hostTimers().setImmediate?.(() => isOver || book(look()));
    if (!isUrgent) immediate?.unref();
  };

  book(true);
  return () => {
    isOver = true;
  };
}
