import { hasMethods } from '../../checks/arguments.js';
import { decodeAll, isUtf8 } from '../../text/decoder.js';

/**
 * `'auto'` gives JSON for a JSON content type and text for any other. A function gets the whole, bounded response.
 *
 * Text is decoded by its byte order mark, else by its `charset`, and else as UTF-8. JSON that is valid UTF-8 is read as
 * that, whatever its label.
 */
export type Parse<T> = 'auto' | 'json' | 'text' | ((response: Response) => T | PromiseLike<T>);

/** Reads a body whole, or cancels it and gives `undefined` once it is over `limit` bytes. */
export async function readBody(response: Response, limit: number): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunksOf(response)) {
    size += chunk.length;
    if (size > limit) return undefined;
    chunks.push(chunk);
  }
  return joined(chunks, size);
}

/** The text of up to `limit` bytes, or of as many as have come when `impatience` resolves. It never rejects. */
export async function readStart(response: Response, limit: number, impatience: Promise<void>): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const read = async () => {
    for await (const chunk of chunksOf(response, impatience)) {
      chunks.push(chunk.subarray(0, limit - size));
      size = Math.min(size + chunk.length, limit);
      if (size === limit) break;
    }
  };

  try {
    await Promise.race([read(), impatience]);
  } catch {
    // The status is the news, and the text only adds to it.
  }
  return decodeAll(joined(chunks, size), charsetOf(response));
}

function joined(chunks: Uint8Array[], size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** The body of a polyfill's response may be a Node stream, or no stream at all. */
async function* chunksOf(response: Response, cancelled?: Promise<void>): AsyncGenerator<Uint8Array> {
  const { body } = response;
  if (body && hasMethods(body, 'getReader')) {
    // Safari cannot iterate over a stream.
    const reader = body.getReader();
    const cancel = () => reader.cancel().catch(() => {});
    void cancelled?.then(cancel);
    try {
      for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value;
    } finally {
      void cancel();
    }
  } else if (Symbol.asyncIterator in Object(body)) {
    void cancelled?.then(() => discardBody(response));
    yield* body as unknown as AsyncIterable<Uint8Array>;
  } else if (body !== null) yield new Uint8Array(await response.arrayBuffer());
}

/** Frees the connection from a body that will not be read. */
export function discardBody({ body }: Response): void {
  if (hasMethods(body, 'cancel')) body?.cancel().catch(() => {});
  else (body as { destroy?(): void } | null | undefined)?.destroy?.();
}

function charsetOf({ headers }: Response): string | undefined {
  return /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(headers.get('content-type') ?? '')?.[1];
}

/** Whether a body is to be read as JSON. */
export function isJson(response: Response, parse: Parse<unknown>, method: string): boolean {
  if (parse !== 'auto') return parse === 'json';

  // The answer to HEAD names a type, but has no body to hold to it.
  const type = response.headers.get('content-type') ?? '';
  return method !== 'HEAD' && response.body !== null && /^[^;]*[/+]json\s*(;|$)/i.test(type);
}

export async function parseBody<T>(bytes: Uint8Array, response: Response, parse: Parse<T>, method: string): Promise<T> {
  if (typeof parse === 'function') return parse(withBody(response, bytes));

  const charset = charsetOf(response);
  const asJson = isJson(response, parse, method);
  // JSON is UTF-8 (RFC 8259), and servers often add a default charset to it. That counts only if the bytes are not.
  const isMislabelled = asJson && charset && !bytes.subarray(0, 2).includes(0) && isUtf8(bytes);
  const text = decodeAll(bytes, isMislabelled ? 'utf-8' : charset);
  return asJson ? JSON.parse(text) : (text as T);
}

/** The constructor has no way to set `url` or `redirected`, and refuses some reason phrases that servers do send. */
function withBody(response: Response, bytes: Uint8Array): Response {
  const { status, headers, url, redirected, statusText } = response;
  const Class = globalThis.Response ?? response.constructor;
  const copied = Object.getOwnPropertyDescriptors({ url, redirected, statusText });
  return Object.defineProperties(new Class(bytes as BodyInit, { status, headers }), copied);
}
