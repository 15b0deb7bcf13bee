import { aFunction, checkType, mustBe } from '../checks/arguments.js';
import { bindContext, captureContext } from '../scheduling/async-context.js';
import { parentEnd } from './ports.js';
import { type CallRequest, claim } from './protocol.js';
import { ServedCall } from './served-call.js';
import { WindDown } from './wind-down.js';

/** An object of functions. Each returns a value, a promise, an Observable or an `operation`. */
export type WorkerApi<Api> = { [Name in keyof Api]: (...args: never) => unknown };

let exposed = false;

/**
 * Offers functions, by name, to the `workerContext` that started this worker. Call it once, when the worker is
 * ready. Returns its argument, whose type the other side imports.
 *
 * @example
 * const api = expose({ sample: (hz: number) => ticks(1000 / hz).pipe(map(read)) });
 * export type Api = typeof api;
 */
export function expose<Api extends WorkerApi<Api>>(api: Api): Api {
  checkType(typeof api === 'object' && api !== null, 'expose: api', 'an object of functions', api);
  const functions = new Map<string, (...args: unknown[]) => unknown>(Object.entries(api));
  for (const [name, value] of functions) aFunction(value, `expose: ${name}`);
  if (exposed) throw new TypeError('expose was already called in this worker. Put all functions in one object.');

  const calls = new Map<number, ServedCall>();
  const serve = (request: CallRequest) => {
    const { id, name, args, shared } = request;
    if (shared && !claim(shared)) return;
    const call = new ServedCall(request, send, (wasCancelled) => {
      calls.delete(id);
      if (wasCancelled) windDown.noteCancel();
    });
    calls.set(id, call);
    call.run(() => {
      const found = functions.get(name);
      if (found) return found.apply(api, args);
      throw new RangeError(mustBe('name', `one that the worker exposes (${[...functions.keys()].join(', ')})`, name));
    });
  };
  // Each call gets a copy of the present async context, so that what one enters does not reach the next.
  const serveApart = bindContext((request: CallRequest) => captureContext().runInAsyncScope(() => serve(request)));
  const send = parentEnd((request) => {
    if (request.tickwork === 'call') serveApart(request);
    else if (request.tickwork === 'cancel') calls.get(request.id)?.cancel();
    else if (request.tickwork === 'close') windDown.begin();
    else if (request.tickwork === 'ping') send({ tickwork: 'pong', id: request.id });
    else calls.get(request.id)?.outbox.acknowledge(request.received);
  });
  const windDown = new WindDown(send);
  exposed = true;
  send({ tickwork: 'ready' });
  return api;
}
