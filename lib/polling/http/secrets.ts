import { isError } from '../../equality/shape.js';
import type { Target } from './target.js';

/** A shorter part of a query, as in `page=1`, is no secret, and would be found all over a message. */
const SHORTEST_SECRET = 4;

/** How far into a cause to look. What lies deeper is left out. */
const DEEPEST = 8;

/** A text without the target's secrets, and without the credentials and query of any URL, such as a redirect's. */
export function redact(text: string, target: Target): string {
  const withoutOurs = text.replaceAll(target.href, () => target.publicUrl);
  const withoutAny = withoutOurs.replace(/(https?:\/\/)([^\s"<>]+)/gi, (_, scheme: string, rest: string) => {
    return scheme + rest.replace(/^[^/]*@/, '').replace(/[?#].*/, '');
  });
  return secretsOf(target).reduce((rest, secret) => rest.replaceAll(secret, '…'), withoutAny);
}

/**
 * What was thrown, itself if no secret can be in it, or else a copy with none. The copy leaves out objects such as a
 * `Request`, which print more than can be searched.
 */
export function redactCause(cause: unknown, target: Target): unknown {
  const hasSecrets = secretsOf(target).length > 0;
  const done = new Map<unknown, unknown>();

  const visit = (value: unknown, depth: number): unknown => {
    if (typeof value === 'string') return redact(value, target);
    if (typeof value !== 'object' || value === null) return value;
    if (done.has(value)) return done.get(value);
    // This also stands for the value inside itself.
    done.set(value, hasSecrets ? '[left out]' : value);
    if (depth < DEEPEST && (isError(value) || isPlain(value))) {
      const inherited = isError(value) ? ['name', 'message', 'stack', 'code'].filter((key) => key in value) : [];
      const fields = [...new Set([...inherited, ...Reflect.ownKeys(value)])].map((key): Field => {
        const before = read(value, key);
        return { key, before, newKey: visit(key, depth) as PropertyKey, after: visit(before, depth + 1) };
      });
      const isClean = fields.every(({ key, newKey, before, after }) => key === newKey && Object.is(before, after));
      done.set(value, isClean ? value : copyOf(value, fields));
    }
    return done.get(value);
  };
  return visit(cause, 0);
}

interface Field {
  readonly key: PropertyKey;
  readonly before: unknown;
  readonly newKey: PropertyKey;
  readonly after: unknown;
}

function copyOf(original: object, fields: readonly Field[]): object {
  const copy = isError(original) ? new Error() : Array.isArray(original) ? [] : {};
  for (const { key, newKey, after } of fields) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(original, key);
    Object.defineProperty(copy, newKey, { value: after, enumerable, writable: true });
  }
  return copy;
}

function isPlain(value: object): boolean {
  return Array.isArray(value) || Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) === null;
}

function read(value: object, key: PropertyKey): unknown {
  try {
    return Reflect.get(value, key);
  } catch {
    return undefined;
  }
}

/** Each secret in each spelling that a message may have it in, the longest first. */
function secretsOf({ secretUrl, authorization = '' }: Target): string[] {
  const { username, password, search, hash } = secretUrl;
  const pairs = [search, hash].flatMap((part) => part.slice(1).split('&'));
  const values = pairs.map((pair) => pair.slice(pair.indexOf('=') + 1));
  const parts = [search, ...pairs, ...values, `${username}:${password}`, username, password, authorization.slice(6)];
  const decoded = parts.flatMap((part) => [decode(part), decode(part.replaceAll('+', ' '))]);
  return [...new Set([...parts, ...decoded, ...decoded.map(encodeURIComponent)])]
    .filter((secret) => decode(secret).length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
