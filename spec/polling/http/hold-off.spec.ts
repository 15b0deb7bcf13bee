import { expect, it } from 'vitest';
import { pollHttpEvents } from '../../../lib/index.js';
import { VirtualScheduler } from '../../../lib/testing/index.js';
import { json, reply, serve } from '../../support/http-server.js';
import { eventually } from '../../support/real-time.js';
import { record } from '../../support/record.js';
import { bodies, DATE, failureOf } from './polled.js';

const DAY = 86_400_000;
const SENT = Date.UTC(2026, 11, 21) / 1000;
const date = new Date(SENT * 1000).toUTCString();

it.each([
  [403, { 'retry-after': '2' }, undefined, 2000],
  [413, { 'retry-after': '2' }, undefined, 2000],
  [429, { 'retry-after': ['2', '3'] }, undefined, 3000],
  [429, { 'retry-after': SENT + 90, date }, undefined, 90_000],
  [429, { 'retry-after': (SENT + 90) * 1000, date }, undefined, 90_000],
  [429, { 'retry-after': SENT + 90, date: '' }, undefined, 90_000],
  [429, { 'retry-after': SENT - 90, date }, undefined, 1],
  [429, { 'retry-after': SENT, date: DATE }, undefined, DAY],
  [429, { 'retry-after': '9'.repeat(400) }, undefined, DAY],
  [429, { 'retry-after': 'Fri, 31 Dec 9999 23:59:59 GMT' }, '1 min', 60_000],
  [429, { 'retry-after': '172800' }, Infinity, 2 * DAY],
  [429, { 'retry-after': '60' }, 0, 1],
  [503, { 'x-poll-interval': '999999999999' }, undefined, DAY],
  [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': SENT + 90, date }, undefined, 90_000],
  [429, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1.5' }, undefined, 1500],
  [429, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '2026-12-21T00:01:00Z', date }, undefined, 60_000],
  [503, { 'x-ratelimit-remaining': '7', 'x-ratelimit-reset': '90' }, undefined, 1],
  [429, { 'ratelimit-remaining': '0', 'ratelimit-reset': '30' }, undefined, 30_000],
  [429, { ratelimit: 'limit=100, remaining=0, reset=30' }, undefined, 30_000],
  [429, { ratelimit: '"day";r=50;t=9000, "minute";r=0;t=30' }, undefined, 30_000],
])('retries %d with %j and a maxHoldOff of %s after %d ms', async (status, headers, maxHoldOff, retryIn) => {
  const { url } = await serve(reply(status, headers));
  const scheduler = new VirtualScheduler({ start: SENT * 1000 });
  const log = record(pollHttpEvents(url, { every: 10, retry: { delay: 1, jitter: 0 }, maxHoldOff, scheduler }));
  scheduler.advance(0);
  await eventually(() => expect(log.values[1]).toMatchObject({ type: 'failure', retryIn }));
});

it('takes no hold-off from the rate limit of a response that is no refusal', async () => {
  const { url } = await serve(json(1, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '3600' }));
  expect(await bodies(2, url)).toEqual([1, 1]);
});

it('rides out a 403 only if it has Retry-After', async () => {
  const { url } = await serve(reply(403, { 'retry-after': '0' }), json(1), reply(403));
  expect(await bodies(1, url, { retry: { delay: 1 } })).toEqual([1]);
  expect(await failureOf(url, { retry: { count: Infinity } })).toMatchObject({ status: 403, retryable: false });
});

it('gives an error the headers of its response, if one came', async () => {
  const server = await serve(reply(403, { 'retry-after': '2' }), reply(200, { 'x-id': '7' }, '{'));
  expect((await failureOf(server.url)).headers.get('retry-after')).toBe('2');
  expect((await failureOf(server.url, { parse: 'json' })).headers.get('x-id')).toBe('7');
  await server.down();
  expect((await failureOf(server.url)).headers).toBeUndefined();
});
