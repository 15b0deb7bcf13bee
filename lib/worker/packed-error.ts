import { show } from '../checks/arguments.js';

/** A thrown value, in a form that can always be cloned. Cloning an `Error` itself would lose its name and code. */
export type PackedError =
  | { readonly thrown: unknown }
  | { readonly fields: Record<string, unknown>; readonly cause?: PackedError; readonly errors?: PackedError[] };

/** Ends a chain of causes that runs in a circle. */
const DEEPEST_CAUSE = 8;

const BUILT_IN = [TypeError, RangeError, SyntaxError, ReferenceError, URIError, EvalError];

export function packError(error: unknown, depth = 0): PackedError {
  if (!(error instanceof Error)) return { thrown: cloneable(error) };
  const { name, message, stack, cause, code, errors } = error as Error & { code?: unknown; errors?: unknown };
  const pack = (inner: unknown) => packError(inner, depth + 1);
  const own = Object.entries({ ...error, name, message, stack, ...(code === undefined ? {} : { code }) });
  const deeper = depth < DEEPEST_CAUSE;
  return {
    fields: Object.fromEntries(own.filter(([key, value]) => key !== 'cause' && canClone(value))),
    ...(deeper && cause !== undefined ? { cause: pack(cause) } : {}),
    ...(deeper && Array.isArray(errors) ? { errors: errors.map(pack) } : {}),
  };
}

export function unpackError(packed: PackedError): unknown {
  if ('thrown' in packed) return packed.thrown;
  const { name, message, stack, ...fields } = packed.fields;
  const Kind = BUILT_IN.find((kind) => kind.name === name) ?? Error;
  const options = packed.cause && { cause: unpackError(packed.cause) };
  const text = message as string;
  const error = name === 'AggregateError' ? new AggregateError([], text, options) : new Kind(text, options);
  if (error.name !== name) error.name = name as string;
  error.stack = stack as string;
  return Object.assign(error, fields, packed.errors && { errors: packed.errors.map(unpackError) });
}

function cloneable(value: unknown): unknown {
  if (canClone(value)) return value;
  if (typeof value !== 'object') return show(value);
  return Object.fromEntries(Object.entries(value as object).filter(([, field]) => canClone(field)));
}

function canClone(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}
