/** The child processes that this thread has started and not yet reaped. A worker ends them when it is closed. */
export const threadChildren = {
  /** By pid, a function that ends the child, unless that has been done. */
  running: /* @__PURE__ */ new Map<number, () => void>(),
  /** Hears of each child as it comes and goes. */
  listener: undefined as ((pid: number, isRunning: boolean) => void) | undefined,
};

/** Returns a function to call when the child has been reaped. */
export function noteChild(pid: number, end: () => void): () => void {
  threadChildren.running.set(pid, end);
  threadChildren.listener?.(pid, true);

  return () => {
    threadChildren.running.delete(pid);
    threadChildren.listener?.(pid, false);
  };
}
