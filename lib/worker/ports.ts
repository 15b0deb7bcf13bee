import type { Transferable as NodeTransferable, Worker as NodeWorker } from 'node:worker_threads';
import { checkType, hasMethods } from '../checks/arguments.js';
import { nodeModule } from '../time/host.js';
import { type HoldProcess, processHoldOf } from './process-hold.js';
import type { Reply, Request, Send } from './protocol.js';
import { WorkerError } from './worker-error.js';

/** A `Worker` of Node's, or the global one of a browser, Bun or Deno. */
export interface WorkerLike {
  postMessage(message: never): void;
  terminate(): unknown;
}

/** @internal The starting side's hold on a worker, whichever kind it is. */
export interface WorkerEnd {
  readonly send: Send<Request>;
  readonly holdProcess: HoldProcess;
  terminate(): unknown;
}

const NO_LOADER =
  "needs a TypeScript loader of its own (for tsx, call register() from 'tsx/esm/api' in a module that its execArgv imports)";

function ours<Message>(receive: (message: Message) => void): (data: unknown) => void {
  return (data) => typeof Object(data).tickwork === 'string' && receive(data as Message);
}

/** @internal `died` may be called more than once. */
export function workerEnd(
  given: WorkerLike,
  receive: (reply: Reply) => void,
  died: (error: WorkerError) => void,
): WorkerEnd {
  checkType(hasMethods(given, 'postMessage', 'terminate'), 'workerContext: the result of create', 'a Worker', given);
  let answered = false;
  const hear = ours((reply: Reply) => {
    answered = true;
    receive(reply);
  });
  const unreadable = (cause?: unknown) => died(new WorkerError('sent a message that cannot be read', cause));
  const exited = (code: unknown) =>
    new WorkerError(`exited with code ${code}${answered ? '' : ' before it called expose'}`);
  const holdProcess = processHoldOf(given);
  if (hasMethods(given, 'on', 'unref')) {
    const worker = given as NodeWorker;
    worker.on('message', hear).on('messageerror', unreadable);
    // Node hands over the messages that were still on their way just before `exit`, and `error` may come earlier.
    let crash: WorkerError | undefined;
    worker.on('error', (error) => {
      crash ??= new WorkerError(Object(error).code === 'ERR_UNKNOWN_FILE_EXTENSION' ? NO_LOADER : 'crashed', error);
    });
    worker.on('exit', (code) => died(crash ?? exited(code)));
    return {
      send: (message, transfer) => worker.postMessage(message, transfer as NodeTransferable[]),
      holdProcess,
      terminate: () => worker.terminate(),
    };
  }
  const worker = given as Worker;
  const terminate = worker.terminate.bind(worker);
  worker.addEventListener('message', ({ data }) => hear(data));
  worker.addEventListener('messageerror', () => unreadable());
  worker.addEventListener('error', (event) => {
    event.preventDefault();
    died(event.message ? new WorkerError('crashed', event.error ?? event.message) : new WorkerError('failed to load'));
  });
  // Bun's, for a worker that exits.
  worker.addEventListener('close', (event) => died(exited((event as CloseEvent).code)));
  // A browser sends no event when a worker is terminated.
  worker.terminate = () => died(new WorkerError('was terminated'));
  return {
    send: (message, transfer = []) => worker.postMessage(message, transfer as Transferable[]),
    holdProcess,
    terminate,
  };
}

/** @internal */
export function parentPort() {
  return nodeModule<typeof import('node:worker_threads')>('worker_threads')?.parentPort;
}

/** @internal Listens to the thread that started this one, and returns the way to answer it. */
export function parentEnd(receive: (request: Request) => void): Send<Reply> {
  const hear = ours(receive);
  const port = parentPort();
  if (port) {
    port.on('message', hear);
    return (message, transfer) => port.postMessage(message, transfer as NodeTransferable[]);
  }
  if (!('WorkerGlobalScope' in globalThis)) {
    throw new TypeError('expose must be called in a worker. On this side, import only its type: `import type`.');
  }
  const scope = globalThis as unknown as Worker & { close(): void };
  const send: Send<Reply> = (message, transfer = []) => scope.postMessage(message, transfer as Transferable[]);
  const close = scope.close.bind(scope);
  scope.addEventListener('message', ({ data }) => hear(data));
  // Nor does a browser send one when a worker closes itself.
  scope.close = () => {
    send({ tickwork: 'exit' });
    close();
  };
  return send;
}
