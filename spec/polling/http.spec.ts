import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { firstValueFrom, lastValueFrom, Subject, take, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { HttpError, pollHttp, pollHttpEvents } from '../../lib/index.js';
import { VirtualScheduler } from '../../lib/testing/index.js';
import { json, reply, serve } from '../support/http-server.js';
import { eventually } from '../support/real-time.js';
import { record } from '../support/record.js';

const quick = { every: 2, retry: { delay: 2, max: 10, count: Infinity } };
const first = (url, options = {}) => firstValueFrom(pollHttp(url, { ...quick, ...options }));
const some = (count, url, options = {}) =>
  lastValueFrom(pollHttp(url, { ...quick, ...options }).pipe(take(count), toArray()));
const failure = (url, options = {}) => first(url, { retry: false, ...options }).catch((error) => error);
const DATE = 'Sun, 06 Nov 1994 08:49:37 GMT';

describe('pollHttp bodies', () => {
  it.each([
    ['application/json', '{"a":1}', { a: 1 }],
    ['Application/Problem+JSON; charset=utf-8', '\ufeff[1]', [1]],
    ['application/json', Buffer.from('\ufeff"é"', 'utf16le'), 'é'],
    ['text/plain; charset="ISO-8859-1"', Buffer.from('café', 'latin1'), 'café'],
    ['application/json; charset=iso-8859-1', '"café"', 'café'],
    ['application/json; charset=latin1', Buffer.from('"café"', 'latin1'), 'café'],
    ['application/json; charset=utf-16le', Buffer.from('[1]', 'utf16le'), [1]],
    ['text/plain; charset=utf8mb4', 'café', 'café'],
    ['application/jsonl', '1\n2', '1\n2'],
    ['text/html', '{}', '{}'],
  ])('are read by their type, %s', async (type, body, value) => {
    const { url } = await serve(reply(200, { 'content-type': type }, body));
    expect(await first(url)).toEqual(value);
  });

  it('are read as parse says', async () => {
    const { url } = await serve(json([1], { 'x-page': '7' }));
    const parse = async (response) => [response.status, response.headers.get('x-page'), await response.json()];
    expect(await first(url, { parse: 'text' })).toBe('[1]');
    expect(await first(url, { parse })).toEqual([200, '7', [1]]);
    expect(await first(url, { init: { method: 'HEAD' } })).toBe('');
  });

  it('reach parse in a response that says where it came from', async () => {
    const { url } = await serve(reply(302, { location: '/moved' }), (response) =>
      response.writeHead(200, 'Très bien').end(),
    );
    const parse = (response) => [response.url, response.redirected, response.statusText.endsWith('s bien')];
    expect(await first(url, { parse, retry: false })).toEqual([new URL('/moved', url).href, true, true]);
  });

  it('fail with the URL and the cause when HTML comes for JSON', async () => {
    const { url } = await serve(reply(200, { 'content-type': 'text/html' }, '<html>'));
    const error = await failure(url, { parse: 'json' });
    expect(error).toMatchObject({ code: 'ERR_HTTP_PARSE', url, status: 200, cause: { name: 'SyntaxError' } });
    expect(error.message).toContain(`${url}: cannot parse the body (text/html)`);
  });

  it('are absent from 204, with no parse error', async () => {
    const { url } = await serve(reply(204, { 'content-type': 'application/json' }), json(1));
    expect(await first(url, { retry: false, parse: 'json' })).toBe(1);
  });

  it('are cut off at the limit, counted after decompression', async () => {
    const endless = await serve((response) => response.write(Buffer.alloc(2000)));
    const packed = await serve(reply(200, { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(11 * 2 ** 20))));
    await expect(first(endless.url, { maxBodySize: 1000 })).rejects.toThrow(/over maxBodySize, 1000 bytes/);
    await expect(first(packed.url)).rejects.toMatchObject({ code: 'ERR_HTTP_TOO_LARGE' });
    await eventually(() => expect(endless.requests[0].closed).toBe(true));
  });
});

describe('pollHttp validators', () => {
  const sent = (requests) => requests.map(({ headers }) => [headers['if-none-match'], headers['if-modified-since']]);

  it('are echoed, give no value on 304, and are forgotten when a response has none', async () => {
    const { url, requests } = await serve(
      json(1, { etag: 'W/"a"', 'last-modified': DATE }),
      reply(304),
      json(2),
      json(3),
    );
    expect(await some(3, url)).toEqual([1, 2, 3]);
    const none = [undefined, undefined];
    expect(sent(requests)).toEqual([none, ['W/"a"', DATE], ['W/"a"', DATE], none]);
    expect(requests[1].headers['cache-control']).toBe('max-age=0');
  });

  it('are not kept from a body that was cut short, nor shared between subscribers', async () => {
    const reset = (response) =>
      response.writeHead(200, { etag: '"b"', 'content-length': 99 }).write('{', () => response.destroy());
    const { url, requests } = await serve(reset, json(1, { etag: '"b"' }));
    const source = pollHttp(url, quick);
    expect([await firstValueFrom(source), await firstValueFrom(source)]).toEqual([1, 1]);
    expect(sent(requests).flat().filter(Boolean)).toEqual([]);
  });

  it.each([{ init: { method: 'POST', body: 'q' } }, { conditional: false }])(
    'are not sent under %j',
    async (options) => {
      const { url, requests } = await serve(json(1, { etag: '"a"' }));
      await some(2, url, options);
      expect(requests[1].headers['if-none-match']).toBeUndefined();
    },
  );
});

describe('pollHttp failures', () => {
  it.each([408, 429, 500, 503])('are retried for %d', async (status) => {
    expect(await first((await serve(reply(status), json('back'))).url)).toBe('back');
  });

  it.each([400, 401, 404, 410])('are final for %d', async (status) => {
    const { url, requests } = await serve(reply(status));
    await expect(first(url)).rejects.toMatchObject({ code: 'ERR_HTTP_STATUS', status, url, retryable: false });
    expect(requests).toHaveLength(1);
  });

  it('are retried as retry.when says', async () => {
    const { url } = await serve(reply(404), json('made'));
    expect(await first(url, { retry: { delay: 1, when: (error) => error.status === 404 } })).toBe('made');
  });

  it.each([
    [429, { 'retry-after': '120' }, 120_000],
    [503, { 'retry-after': 'Sun, 06 Nov 1994 08:50:37 GMT', date: DATE }, 60_000],
    [503, { 'retry-after': 'Sunday, 06-Nov-94 08:50:37 GMT', date: DATE }, 60_000],
    [503, { 'retry-after': 'Sun Nov  6 08:50:37 1994', date: DATE }, 60_000],
    [503, { 'retry-after': 'Thu, 01 Jan 1970 00:00:40 GMT', date: '' }, 40_000],
    [200, { 'x-poll-interval': '60' }, 60_000],
    [304, { 'x-poll-interval': '60' }, 60_000],
    [503, { 'retry-after': 'in a while' }, 0],
    [503, { 'retry-after': '-5' }, 0],
  ])('wait as %d with %j asks, even on a refresh', async (status, headers, wait) => {
    const [scheduler, refresh] = [new VirtualScheduler(), new Subject()];
    const { url } = await serve(reply(status, headers), () => {});
    const log = record(pollHttpEvents(url, { every: 10, refresh, scheduler }));
    scheduler.advance(0);
    await eventually(() => expect(log.values).toHaveLength(2));
    refresh.next();
    scheduler.advance('1h');
    expect(log.values[2]).toMatchObject({ type: 'started', time: wait });
  });

  it.each([
    ['before its headers', () => {}],
    ['in its body', (response) => response.write('{')],
  ])('abort a request that hangs %s', async (_, hang) => {
    const { url, requests } = await serve(hang);
    const scheduler = new VirtualScheduler();
    const log = record(pollHttpEvents(url, { every: 10, timeout: 100, scheduler }));
    for (const [index, end] of [() => scheduler.advance(100), log.stop].entries()) {
      scheduler.stall('1 min');
      scheduler.advance(0);
      await eventually(() => expect(requests).toHaveLength(index + 1));
      end();
      await eventually(() => expect(requests[index].closed).toBe(true));
    }
    expect(log.values.find(({ type }) => type === 'failure').error.message).toBe(`${url} timed out after 100 ms`);
  });

  it('are ridden out when the server goes away and comes back', async () => {
    const server = await serve(json('up'));
    const log = record(pollHttpEvents(server.url, quick));
    const since = (start, type) => log.values.slice(start).filter((event) => event.type === type);
    await eventually(() => expect(since(0, 'value')).not.toEqual([]));
    await server.down();
    await eventually(() => expect(since(0, 'failure').at(-1)?.error.message).toMatch(/ECONNREFUSED/));
    const mark = log.values.length;
    await server.up();
    await eventually(() => expect(since(mark, 'value')).not.toEqual([]));
  });

  it('carry no credentials and no query, though the request does', async () => {
    const server = await serve(reply(403));
    const secret = `${server.url.replace('//', '//me:p%40ssé@')}?token=hush`;
    const errors = [await failure(secret)];
    await server.down();
    errors.push(await failure(secret));
    expect(errors.map((error) => error instanceof HttpError && error.url)).toEqual([server.url, server.url]);
    expect(inspect(errors, { depth: 9 })).not.toMatch(/hush|p%40ss|p@ss/);
    expect(server.requests[0]).toMatchObject({
      url: '/state?token=hush',
      headers: { authorization: `Basic ${Buffer.from('me:p@ssé').toString('base64')}` },
    });
  });

  it.each([
    ['ftp://me:hush@localhost/x?key=hush', {}, 'url must be an http or https URL; got "ftp://localhost/x"'],
    ['/relative', {}, /url must be an http or https URL/],
    ['http://localhost', { parse: 'xml' }, /parse.*one of "auto", "json", "text"/],
    ['http://localhost', { init: { signal: AbortSignal.abort() } }, /init must have no signal/],
    ['http://localhost', { init: { body: 'x' } }, /GET.*body/],
    ['http://localhost', { init: null }, /init must be the options of fetch; got null/],
    ['http://localhost', { init: { headers: { authorization: 'hush\nx' } } }, /^(?!.*hush).*init.headers must be/s],
    ['http://localhost', { headers: {} }, /unknown option "headers"/],
  ])('are thrown at the call for %s with %j', (url, options, message) => {
    expect(() => pollHttp(url, { every: 1, ...options })).toThrow(message);
  });
});
