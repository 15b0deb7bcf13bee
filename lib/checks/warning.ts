/** Enough for every distinct warning of a real program. Past it, a message may be repeated. */
const MOST_REMEMBERED = 1000;

const said = /* @__PURE__ */ new Set<string>();

/** Tells the developer of something that is no error: as a process warning in Node, and else on the console. */
export function warn(message: string): void {
  if (typeof globalThis.process?.emitWarning === 'function') process.emitWarning(message, 'TickworkWarning');
  else console.warn(`tickwork: ${message}`);
}

/** {@link warn}, unless the same has been said before. */
export function warnOnce(message: string): void {
  if (said.has(message)) return;

  if (said.size >= MOST_REMEMBERED) said.clear();
  said.add(message);
  warn(message);
}
