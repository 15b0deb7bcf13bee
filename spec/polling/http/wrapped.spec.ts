import { inspect } from 'node:util';
import { map } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createCluster } from '../../../lib/cluster/index.js';
import { cronJob, httpProbe, poll, pollHttpEvents, pollUntil } from '../../../lib/index.js';
import { json, reply, serve } from '../../support/http-server.js';
import { eventually } from '../../support/real-time.js';
import { raise, record } from '../../support/record.js';
import { failureOf, QUICK, sent, taken } from './polled.js';

/** Answers with the value and its tag, or with 304 if it is sent that tag. */
const tagged =
  (value, etag = '"1"') =>
  (response, request) =>
    (request.headers['if-none-match'] === etag ? reply(304) : json(value, { etag }))(response);

describe('a wrapped httpProbe', () => {
  it.each([
    ['returned from an async function', (probe) => async (context) => probe(context), { n: 1 }],
    ['awaited', (probe) => async (context) => (await probe(context)).n, 1],
    ['awaited with a copy of its context', (probe) => async (context) => (await probe({ ...context })).n, 1],
  ])('that is %s makes one request a call, and gives the body on a 304 too', async (_, wrap, value) => {
    const { url, requests } = await serve(tagged({ n: 1 }));
    expect(await taken(3, poll(wrap(httpProbe(url)), QUICK))).toEqual([value, value, value]);
    expect(sent(requests, 'if-none-match')).toEqual([undefined, '"1"', '"1"']);
  });

  it('gives a body that an earlier call has changed as the server sent it', async () => {
    const probe = httpProbe((await serve(tagged([1, 2]))).url);
    expect(
      await taken(
        3,
        poll(async (context) => (await probe(context)).pop(), QUICK),
      ),
    ).toEqual([2, 2, 2]);
  });

  it('fails rather than give nothing for a 304 that it did not ask for', async () => {
    const probe = httpProbe((await serve(reply(304))).url);
    await expect(pollUntil(async (context) => probe(context), QUICK)).rejects.toMatchObject({ status: 304 });
  });

  it('is conditional with a copy of its context', async () => {
    const { url, requests } = await serve(tagged('a'));
    const probe = httpProbe(url);
    const log = record(poll((context) => probe({ ...context }), QUICK));
    await eventually(() => expect(sent(requests, 'if-none-match').slice(0, 3)).toEqual([undefined, '"1"', '"1"']));
    expect(log.values).toEqual(['a']);
  });

  it('keeps no validators from a call that fails after the response', async () => {
    const { url, requests } = await serve(tagged({ n: 1 }));
    const probe = httpProbe(url);
    const wrapper = (context) => probe(context).pipe(map((value) => (context.index ? value : raise('once'))));
    const log = record(poll(wrapper, { every: 2, retry: { delay: 1 } }));

    await eventually(() => expect(sent(requests, 'if-none-match').slice(0, 3)).toEqual([undefined, undefined, '"1"']));
    expect(log.values).toEqual([{ n: 1 }]);
  });

  it('keeps the validators of two URLs that one call asks', async () => {
    const servers = [await serve(tagged('a', '"a"')), await serve(tagged('b', '"b"'))];
    const both = (context) => Promise.all(servers.map(({ url }) => httpProbe(url)(context)));
    expect((await taken(2, poll(both, QUICK))).join(' ')).toBe('a,b a,b');
    expect(servers.map(({ requests }) => sent(requests, 'if-none-match')[1])).toEqual(['"a"', '"b"']);
  });

  it("is conditional for a cluster's keys, though made anew for each call", async () => {
    const { url, requests } = await serve(tagged('a'));
    const cluster = createCluster();
    onTestFinished(() => cluster.close());
    record(cluster.pollEach('keys', ['a'], (context) => httpProbe(`${url}?${context.key}`)(context), { every: 2 }));
    await eventually(() => expect(sent(requests, 'if-none-match').slice(0, 3)).toEqual([undefined, '"1"', '"1"']));
  });
});

it('takes a new tag from a 304', async () => {
  const { url, requests } = await serve(json(1, { etag: 'W/"a"' }), reply(304, { etag: '"a"' }), reply(304), json(2));
  await taken(2, poll(httpProbe(url), QUICK));
  expect(sent(requests, 'if-none-match')).toEqual([undefined, 'W/"a"', '"a"', '"a"']);
});

describe('empty', () => {
  it.each([reply(204), reply(205), reply(200), reply(202, { 'content-type': 'application/json' })])(
    'is the value of an answer with no content (%#)',
    async (answer) => {
      const { url } = await serve(reply(503), answer);
      expect(await pollUntil(httpProbe(url, { empty: true }), { every: 20, deadline: '1 min' })).toBe(true);
    },
  );

  it("is the value of a job's POST", async () => {
    const probe = httpProbe((await serve(reply(204))).url, { init: { method: 'POST' }, empty: true });
    expect((await taken(2, cronJob('* * * * * *', probe)))[1]).toMatchObject({ type: 'value', value: true });
  });

  it('is not needed for an empty JSON body to succeed, with no value', async () => {
    const { url } = await serve(reply(202, { 'content-type': 'application/json' }));
    expect((await taken(2, pollHttpEvents(url, { every: '1h' })))[1]).toMatchObject({ reason: 'empty' });
  });
});

describe("an error's body", () => {
  it('is the start of the text, and is not printed', async () => {
    const error = await failureOf((await serve(reply(400, {}, `secret ${'é'.repeat(1e5)}`))).url);
    expect([error.body.slice(0, 8), error.body.length < 4096]).toEqual(['secret é', true]);
    expect(`${inspect(error)} ${JSON.stringify(error)}`).not.toContain('secret');
  });

  it('is what has come of a response that never ends, whose connection is then freed', async () => {
    const { url, requests } = await serve((response) => response.writeHead(500).write('so far'));
    expect(await failureOf(url)).toMatchObject({ status: 500, body: 'so far' });
    await eventually(() => expect(requests[0].closed).toBe(true));
  });
});
