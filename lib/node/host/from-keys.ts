import { emitKeypressEvents, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';
import { Observable, share } from 'rxjs';
import { checkOptions } from '../../checks/arguments.js';
import { DELIVERY_CHECKS, type DeliveryOptions, delivered, feed } from '../../contexts/deliver-on.js';
import { atProcessEnd } from '../../control/process-end.js';
import { detached } from '../../scheduling/async-context.js';

/** One key press. */
export interface KeyPress {
  /** Such as `'a'`, `'return'`, `'up'` or `'f1'`. For a key that has no name, the same as `sequence`. */
  readonly name: string;
  /** What the terminal sent. */
  readonly sequence: string;
  readonly ctrl: boolean;
  readonly meta: boolean;
  readonly shift: boolean;
}

/** There is one terminal, so its mode changes with the first subscriber and comes back with the last. */
const presses = /* @__PURE__ */ new Observable<KeyPress>((subscriber) => {
  const { stdin } = process;
  const { isRaw: wasRaw, readableFlowing: wasFlowing } = stdin;
  // Node never takes its key decoder off a stream again, so it gets a stream of its own.
  const decoder = new PassThrough();
  emitKeypressEvents(decoder);
  decoder.on('keypress', (_, { sequence = '', name = sequence, ctrl = false, meta = false, shift = false }: Key) => {
    // In raw mode the terminal no longer turns Ctrl-C into a signal. Just after Escape, Node reads the two as one key.
    if (stdin.isTTY && sequence.endsWith('\x03')) process.kill(process.pid, 'SIGINT');
    else subscriber.next({ name, sequence, ctrl, meta, shift });
  });
  decoder.on('end', () => subscriber.complete());
  const listeners = Object.entries({
    data: (chunk: Buffer) => decoder.write(chunk),
    end: () => decoder.end(),
    error: (error: Error) => subscriber.error(error),
  });
  const setRaw = (raw: boolean) => stdin.isTTY && stdin.setRawMode(raw);
  const liftDuty = atProcessEnd(() => setRaw(wasRaw));
  subscriber.add(() => {
    setRaw(wasRaw);
    liftDuty();
    for (const [event, listener] of listeners) stdin.off(event, listener);
    if (!wasFlowing) stdin.pause();
  });
  for (const [event, listener] of listeners) stdin.on(event, listener);
  setRaw(true);
  if (stdin.readableEnded) decoder.end();
  else stdin.resume();
}).pipe(/* @__PURE__ */ share());

/** Kept on the global object, since a second copy of this module would take raw mode for the mode to restore. */
const PRESSES: unique symbol = Symbol.for('tickwork.key-presses.1');

function sharedPresses(): Observable<KeyPress> {
  const shared = globalThis as { [PRESSES]?: Observable<KeyPress> };
  shared[PRESSES] ??= presses;
  return shared[PRESSES];
}

/**
 * Key presses on standard input, as they are typed and without echo. Ctrl-C still raises SIGINT. The terminal's mode
 * is restored on unsubscribe and however the process ends, short of SIGKILL. Piped input works, and completes.
 *
 * @example
 * poll(load, { every: '1 min', refresh: fromKeys().pipe(filter(({ name }) => name === 'r')) });
 */
export function fromKeys(options: DeliveryOptions = {}): Observable<KeyPress> {
  checkOptions('fromKeys', options, DELIVERY_CHECKS);
  return delivered('fromKeys', { ...options }, (mailbox) => detached(() => feed(sharedPresses(), mailbox)));
}
