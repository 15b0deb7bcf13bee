import { encodingOfMark } from '../../text/byte-order-mark.js';

/** `'auto'` gives JSON for a JSON content type and text for any other. A function gets the whole, bounded response. */
export type Parse<T> = 'auto' | 'json' | 'text' | ((response: Response) => T | PromiseLike<T>);

/** Reads a body whole, or cancels it and gives `undefined` once it is over `limit` bytes. */
export async function readBody(response: Response, limit: number): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const reader = response.body?.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    size += read.value.length;
    if (size > limit) {
      reader?.cancel().catch(() => {});
      return undefined;
    }
    chunks.push(read.value);
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** Frees the connection from a body that will not be read. */
export function discardBody(response: Response): void {
  response.body?.cancel().catch(() => {});
}

export async function parseBody<T>(bytes: Uint8Array<ArrayBuffer>, response: Response, parse: Parse<T>): Promise<T> {
  if (typeof parse === 'function') return parse(new Response(bytes, response));
  const type = response.headers.get('content-type') ?? '';
  const charset = /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(type)?.[1];
  const text = new TextDecoder(encodingOfMark(bytes) ?? charset).decode(bytes);
  // The answer to HEAD names a type, but has no body to hold to it.
  const isJson = parse === 'auto' ? response.body !== null && /^[^;]*[/+]json\s*(;|$)/i.test(type) : parse === 'json';
  return isJson ? JSON.parse(text) : (text as T);
}
