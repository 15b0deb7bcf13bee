let cells: Int32Array | null | undefined;

/** Shared zeros to wait on, if the host has any. A page that is not isolated gets them only from WebAssembly. */
export function sharedCells(): Int32Array | undefined {
  if (cells === undefined) {
    try {
      const isOffered = typeof SharedArrayBuffer === 'function';
      const memory = isOffered ? undefined : new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
      cells = new Int32Array(memory?.buffer ?? new SharedArrayBuffer(65_536));
    } catch {
      cells = null;
    }
  }
  return cells ?? undefined;
}
