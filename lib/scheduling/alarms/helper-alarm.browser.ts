/** Bundlers put this in the place of `helper-alarm` for a browser, which has no use for Node's threads. */
export function helperWaker(): undefined {
  return undefined;
}
