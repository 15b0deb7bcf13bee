import { isThenable } from '../../checks/arguments.js';
import { timelineFor } from '../../scheduling/defaults.js';
import { CALL, type ProbeCall, type ProbeContext } from '../probe-call.js';
import { discardBody } from './body.js';
import { emptyValues, type Received, receive, send, statusError, valuesOf } from './exchange.js';
import { holdOff } from './hold-off.js';
import type { HttpRequest, HttpSettings } from './http-options.js';
import { methodOf } from './request-init.js';
import { areFrom, conditionalOn, keyOf, updatedBy, type Validators, validatorsOf } from './validators.js';

/** The bodies that awaited probes give again on a 304. They last as long as their validators, and are never stored. */
const bodies = /* @__PURE__ */ new WeakMap<Validators, Received>();

/** One call of an HTTP probe. */
export class Look<T> {
  /** A context that no poller made lacks the means to remember validators and to wait. */
  readonly #call: ProbeCall<T> | undefined;
  readonly #signal: AbortSignal;

  /** @param needsBody Whether "nothing has changed" is no answer, as for a probe that is awaited. */
  constructor(
    private readonly settings: HttpSettings<T>,
    private readonly context: ProbeContext<T>,
    private readonly needsBody: boolean,
  ) {
    this.#call = (context as { [CALL]?: ProbeCall<T> })[CALL];
    this.#signal = context.signal;
  }

  /** Gives the one value, or none. */
  async run(): Promise<T[]> {
    const asked = this.settings.requestFor(this.context);
    const request = isThenable(asked) ? await asked : asked;

    const validators = this.#call?.recall(keyOf(request, this.settings.parse)) as Validators | undefined;
    const areOfUse = validators && this.settings.conditional && (!this.needsBody || bodies.has(validators));
    return this.#ask(request, areOfUse ? validators : undefined);
  }

  async #ask(request: HttpRequest, validators: Validators | undefined): Promise<T[]> {
    const { target, init } = request;
    if (this.#signal.aborted) throw this.#signal.reason;

    const conditional = validators && conditionalOn(validators, init);
    const response = await send(target, conditional ?? init, this.#signal, this.settings.fetch);
    const wait = holdOff(response, this.#wall(), this.settings.maxHoldOff);
    this.context.holdOff?.(wait);

    const { ok, status } = response;
    const isUnchanged = status === 304 && (conditional !== undefined || !this.needsBody);
    if (!ok && !isUnchanged) throw await statusError(target, response);
    if (ok && status !== 204 && status !== 205) return this.#read(request, response);

    discardBody(response);
    if (ok) return emptyValues(this.settings);
    if (!validators || !conditional) return [];
    if (areFrom(validators, response)) return this.#unchanged(request, response, validators);

    // A redirect has led elsewhere, so this 304 is about a body that we never had.
    this.#note(request, undefined);
    if (wait === 0) return this.#ask(request, undefined);
    if (this.needsBody) throw await statusError(target, response);
    return [];
  }

  async #read(request: HttpRequest, response: Response): Promise<T[]> {
    const received = await receive(request.target, response, this.settings.maxBodySize);
    const values = await valuesOf(request, received, this.settings);

    // With any other method a validator is a precondition, and a match gives 412 instead of 304.
    const isCacheable = this.settings.conditional && /^(GET|HEAD)$/.test(methodOf(request.init));
    this.#note(request, isCacheable ? validatorsOf(request.init, response, this.#wall()) : undefined, received);
    return values;
  }

  async #unchanged(request: HttpRequest, response: Response, validators: Validators): Promise<T[]> {
    const received = bodies.get(validators);
    this.#note(request, updatedBy(validators, request.init, response, this.#wall()), received);

    // Parsed again, since whoever got the value before may have changed it.
    return this.needsBody && received ? valuesOf(request, received, this.settings) : [];
  }

  /** The poller keeps a note only if the whole call succeeds. Otherwise a change would turn into a 304 for good. */
  #note(request: HttpRequest, validators: Validators | undefined, received?: Received): void {
    if (validators && received && this.needsBody) bodies.set(validators, received);
    this.#call?.note(keyOf(request, this.settings.parse), validators);
  }

  /** It stands in for the server's clock, where a response has no `Date`. */
  #wall(): number {
    return (this.#call?.poller.clock ?? timelineFor(undefined).clock).wall();
  }
}
