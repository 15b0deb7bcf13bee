import type { RedisOptions } from 'ioredis';
import { checkType, show } from '../../checks/arguments.js';

/** Where Redis is, and how to log in. */
export interface Address {
  /** ioredis's options, or the user's function that makes a client. */
  readonly source: RedisOptions | (() => unknown);
  /** What a message calls it. */
  readonly label: string;
}

/** It is `undefined` for an embedded cluster. No error quotes what was given, which may hold a password. */
export function readAddress(url: string | URL | undefined, connection: unknown): Address | undefined {
  const name = 'createCluster: connection';
  if (url === undefined && connection === undefined) return undefined;

  if (typeof connection === 'function') {
    if (url !== undefined) throw new TypeError(`${name} is a function, so leave url out`);
    return { source: connection as () => unknown, label: 'Redis' };
  }
  if (connection !== undefined && !isOptions(connection)) {
    const mayHoldPassword = typeof connection === 'string' || Object(connection) === connection;
    const got = mayHoldPassword ? 'a client, a list or a URL. A URL goes in url' : show(connection);
    throw new TypeError(`${name} must be ioredis's options, or a function that makes a client; got ${got}`);
  }
  if (connection?.keyPrefix) throw new RangeError(`${name} cannot have a keyPrefix. Give createCluster a name instead`);

  const fromUrl = url === undefined ? {} : readUrl(url);
  const tls = fromUrl.tls || connection?.tls ? { ...Object(fromUrl.tls), ...Object(connection?.tls) } : undefined;
  const source = { ...fromUrl, ...connection, tls };
  return { source, label: labelOf(source) };
}

function isOptions(value: unknown): value is RedisOptions {
  const isObject = typeof value === 'object' && value !== null;
  return isObject && !Array.isArray(value) && !(value instanceof URL) && !('duplicate' in value);
}

function labelOf({ sentinels, name, path, host = 'localhost', port = 6379 }: RedisOptions): string {
  if (sentinels) return `Redis ${name}, through Sentinel`;
  return `Redis at ${path ?? `${host.includes(':') ? `[${host}]` : host}:${port}`}`;
}

function readUrl(given: string | URL): RedisOptions {
  const name = 'createCluster: url';
  checkType(typeof given === 'string' || given instanceof URL, name, 'a string or a URL', given);
  const refuse = (reason: string): never => {
    throw new RangeError(`${name} must be like redis://user:password@host:6379/0, or rediss:// for TLS; ${reason}`);
  };
  const text = String(given).trim();
  if (text === '') refuse('it is empty. Leave it out to run embedded');
  if (/^postgres(ql)?:/i.test(text)) refuse("BullMQ's PostgreSQL back end is not supported");
  if (!/^rediss?:\/\//i.test(text)) refuse('it has another scheme, or none');
  const malformed = 'it is malformed. Percent-encode any / ? # or % in the password';
  const url = URL.canParse(text) ? new URL(text) : refuse(malformed);
  if (url.hostname === '' || url.hash !== '' || !/^(\/\d*)?$/.test(url.pathname)) refuse(malformed);
  if (!/^(\?family=[046])?$/.test(url.search)) refuse('its query may only be family=0, 4 or 6');
  const decode = (part: string) => {
    try {
      return decodeURIComponent(part) || undefined;
    } catch {
      return refuse(malformed);
    }
  };

  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || 6379);
  const isNamed = !/^[\d.]+$|:/.test(host);
  return {
    host,
    port,
    db: Number(url.pathname.slice(1)),
    username: decode(url.username),
    password: decode(url.password),
    // Hosted services route by the server name, which Node sends only when told to.
    tls: url.protocol === 'rediss:' ? { servername: isNamed ? host : undefined } : undefined,
    family: Number(url.searchParams.get('family')),
  };
}
