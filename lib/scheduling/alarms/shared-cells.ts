let cells: Int32Array | null | undefined;

/** Shared zeros to wait on, if the host has any. A page that is not isolated gets them only from WebAssembly. */
export function sharedCells(): Int32Array | undefined {
  if (cells === undefined) {
    try {
      cells = new Int32Array(
        typeof SharedArrayBuffer === 'function'
          ? new SharedArrayBuffer(4000)
          : new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }).buffer,
      );
    } catch {
      cells = null;
    }
  }
  return cells ?? undefined;
}
