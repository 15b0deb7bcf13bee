/** What user work is handed. */
export interface WorkContext {
  /** Aborts when the result is no longer wanted. */
  readonly signal: AbortSignal;
}

/** Shows `signal` as a property of the object's own. Defining one for each piece of work would take ten times as long. */
const WITH_OWN_SIGNAL: ProxyHandler<Abortable> = {
  get: (work, key) => Reflect.get(work, key),
  ownKeys: (work) => [...Reflect.ownKeys(work), 'signal'],
  getOwnPropertyDescriptor: (work, key) =>
    key === 'signal'
      ? { value: work.signal, enumerable: true, configurable: true }
      : Reflect.getOwnPropertyDescriptor(work, key),
};

/** Work whose signal is made on demand: a controller costs more than all the rest of a short call. */
export class Abortable implements WorkContext {
  #controller: AbortController | undefined;
  #aborted: { reason: unknown } | undefined;

  /** What the user's function is handed. A copy of it, such as `{ ...context }`, has the signal too. */
  asContext(): this {
    return new Proxy<this>(this, WITH_OWN_SIGNAL);
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#aborted) this.#controller.abort(this.#aborted.reason);
    }
    return this.#controller.signal;
  }

  abort(reason?: unknown): void {
    this.#aborted ??= { reason };
    this.#controller?.abort(reason);
  }
}

/** Whether an error only says that work stopped because this signal aborted. */
export function isAbortOf(signal: AbortSignal, error: unknown): boolean {
  const { name, cause } = Object(error);
  return signal.aborted && (error === signal.reason || cause === signal.reason || name === 'AbortError');
}
