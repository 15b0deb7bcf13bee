import { checkType, show, tagOf } from '../../checks/arguments.js';

/** A URL, checked and parted into what may be shown and what may not. */
export interface Target {
  /** Without credentials, which `fetch` refuses, and would quote in its error. */
  readonly href: string;
  /** The URL without credentials, query or fragment. */
  readonly publicUrl: string;
  /** The credentials, as the value of an `Authorization` header. */
  readonly authorization: string | undefined;
  /** The URL as it was given, to tell what must be kept out of errors. */
  readonly secretUrl: URL;
}

export function readTarget(given: unknown, name: string): Target {
  // Under Jest with jsdom there are two URL classes.
  checkType(typeof given === 'string' || tagOf(given) === 'URL', name, 'a string or a URL', given);
  const secretUrl = parseUrl(String(given), name);
  const url = new URL(secretUrl.href);
  url.username = url.password = '';
  return { href: url.href, publicUrl: url.origin + url.pathname, authorization: basic(secretUrl), secretUrl };
}

/** Whether this is a path with no page to resolve it against, as on a server that only renders a view. */
export function lacksPage(given: unknown): boolean {
  return typeof given === 'string' && /^\.{0,2}\//.test(given) && pageUrl() === undefined;
}

function pageUrl(): string | undefined {
  return globalThis.document?.baseURI ?? globalThis.location?.href;
}

function basic({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  const toByte = (_: string, hex: string) => String.fromCharCode(Number.parseInt(hex, 16));
  return `Basic ${btoa(`${username}:${password}`.replace(/%([\da-f]{2})/gi, toByte))}`;
}

function parseUrl(text: string, name: string): URL {
  try {
    const url = new URL(text, pageUrl());
    if (url.protocol === 'http:' || url.protocol === 'https:') return url;
  } catch {
    // Refused below, in words that leave the secrets out.
  }
  // A password may hold a "?" and a query an "@", so only what lies between the last "@" and the first "?" is safe.
  const scheme = /^\w+:\/\//.exec(text)?.[0] ?? '';
  const safe = text.replace(/[?#].*/s, '').slice(Math.max(scheme.length, text.lastIndexOf('@') + 1));
  throw new TypeError(`${name} must be an http or https URL; got ${show(scheme + safe)}`);
}
