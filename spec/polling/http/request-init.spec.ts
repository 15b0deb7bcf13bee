import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { pollHttp } from '../../../lib/index.js';
import { json, reply, serve } from '../../support/http-server.js';
import { eventually, turn } from '../../support/real-time.js';
import { record } from '../../support/record.js';
import { warnings } from '../../support/warnings.js';
import { bodies, failureOf, QUICK, sent } from './polled.js';

describe('a function for init', () => {
  const headersFor = ({ index, previous }) => ({ headers: { authorization: `${index} ${previous}` } });

  it.each([headersFor, async (context) => headersFor(context)])('is called for each request', async (init) => {
    const { url, requests } = await serve(json('a', { etag: '"a"' }), json('b'));
    await bodies(2, url, { init });
    expect(sent(requests, 'authorization')).toEqual(['0 undefined', '1 a']);
    expect(sent(requests, 'if-none-match')).toEqual([undefined, '"a"']);
  });

  it('is retried when it throws', async () => {
    const { url } = await serve(json('a'));
    const init = ({ index }) => (index === 0 ? Promise.reject(new Error('no token')) : {});
    expect(await bodies(1, url, { init, retry: { delay: 1 } })).toEqual(['a']);
  });

  it('leads to no request once its call is aborted', async () => {
    const fetch = vi.fn();
    const init = vi.fn(({ signal }) => new Promise((resolve) => signal.addEventListener('abort', () => resolve({}))));
    const log = record(pollHttp('http://127.0.0.1/', { ...QUICK, init, fetch }));
    await eventually(() => expect(init).toHaveBeenCalled());
    log.stop();
    await turn();
    expect(fetch).not.toHaveBeenCalled();
  });

  it('may give a new stream for each body', async () => {
    const { url } = await serve(async (response, request) => response.end(await text(request)));
    const init = ({ index }) => ({ method: 'POST', duplex: 'half', body: new Blob([`${index}`]).stream() });
    expect(await bodies(2, url, { init })).toEqual(['0', '1']);
  });

  it('must give something', async () => {
    const { url } = await serve(json(1));
    expect((await failureOf(url, { init() {} })).message).toMatch(/init\(\) must be the options of fetch; got undef/);
  });
});

it.each([
  [{ headers: () => ({}) }, /headers is a function or a promise, so none are sent/],
  [{ headers: { function: () => 'a' } }, /"function" is a function/],
  [{ headers: [['promise', Promise.resolve('a')]] }, /"promise" is an object/],
  [{ method: 'POST', body: { a: 1 } }, /body is an object.*JSON.stringify/],
  [{ Authorization: 'a' }, /"Authorization", which the platform's fetch ignores/],
  [{ timeout: 5 }, /"timeout", which the platform's fetch ignores/],
  [{ agent: {}, compress: true }, /"agent" and "compress", which/],
  [new Headers({ key: 'a' }), /of the class Headers; write the options of fetch/],
  [Promise.resolve({}), /of the class Promise/],
  [{ method: 'POST', body: new Blob(['a']).stream(), duplex: 'half' }, /only once/],
])('sends the request with the init %o, and warns once', async (init, message) => {
  const [said, { url }] = [warnings(), await serve(json(1))];
  pollHttp(url, { every: 1, init });
  expect([await bodies(1, url, { init }), said]).toEqual([[1], [expect.stringMatching(message)]]);
});

it.each([
  ['x-undefined', { 'x-kept': '1', 'x-undefined': undefined }],
  ['x-null', { 'x-kept': '1', 'x-null': null }],
  ['x-pair', Object.entries({ 'x-kept': '1', 'x-pair': undefined })],
])('leaves out the header %s, which has no value, and warns once', async (name, headers) => {
  const [said, { url, requests }] = [warnings(), await serve(json(1))];
  await bodies(2, url, { init: { headers } });

  expect([sent(requests, 'x-kept')[0], sent(requests, name)[0]]).toEqual(['1', undefined]);
  expect(said).toEqual([expect.stringMatching(`"${name}" is (null|undefined), so it is not sent`)]);
});

it("sends an Authorization header in place of the URL's credentials, and warns once", async () => {
  const [said, { url, requests }] = [warnings(), await serve(json(1))];
  await bodies(1, url.replace('//', '//u:p@'), { init: { headers: { Authorization: 'Bearer t' } } });
  expect([sent(requests, 'authorization'), said]).toEqual([['Bearer t'], [expect.stringMatching(/leave one out/)]]);
});

it.each([
  [{ method: 'not one' }, /not a valid HTTP method/],
  [{ signal: AbortSignal.abort() }, /must have no signal/],
])('refuses the init %o: at the call, or from a function with no retry', async (init, message) => {
  const { url, requests } = await serve(json(1));
  expect(() => pollHttp(url, { every: 1, init })).toThrow(message);
  await expect(bodies(1, url, { init: () => init, retry: { count: Infinity } })).rejects.toThrow(message);
  expect(requests).toEqual([]);
});

it('refuses a negative maxHoldOff', () => {
  expect(() => pollHttp('http://127.0.0.1/', { every: 1, maxHoldOff: -1 })).toThrow(/maxHoldOff must be/);
});

it('sends inherited options, and headers from an iterator', async () => {
  const { url, requests } = await serve(json(1));
  await bodies(2, url, { init: Object.create({ headers: new Map([['key', 1]]).entries() }) });
  expect(sent(requests, 'key')).toEqual(['1', '1']);
});

it("hands the user's fetch options of its own, and new headers each time", async () => {
  const fetch = async (_, { agent, headers }) => {
    headers.append('key', agent);
    return new Response(headers.get('key'));
  };
  expect(await bodies(2, 'http://127.0.0.1/', { init: { agent: 'a' }, fetch })).toEqual(['a', 'a']);
});

it('lets a header follow a redirect to another origin, unless init.redirect forbids it', async () => {
  const other = await serve(json(1));
  const { url } = await serve(reply(302, { location: other.url }));
  const headers = { 'x-api-key': 'a' };
  await bodies(1, url, { init: { headers } });
  expect(await failureOf(url, { init: { headers, redirect: 'error' } })).toMatchObject({ code: 'ERR_HTTP_NETWORK' });
  expect(sent(other.requests, 'x-api-key')).toEqual(['a']);
});

it.each([
  ['a Node stream', { body: Readable.from([Buffer.from('[1'), Buffer.from(']')]) }],
  ['no stream', { arrayBuffer: async () => Uint8Array.from(Buffer.from('[1]')).buffer }],
])('works with no Request or Response, and a fetch whose body is %s', async (_, body) => {
  for (const name of ['Request', 'Response', 'fetch']) vi.stubGlobal(name, undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  const fetch = async () => ({ ok: true, status: 200, headers: new Headers(), ...body });
  expect(await bodies(1, 'http://127.0.0.1/', { fetch, parse: 'json' })).toEqual([[1]]);
});
