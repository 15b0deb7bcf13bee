import { Readable } from 'node:stream';
import { NEVER } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createCluster } from '../../lib/cluster/index.js';
import { measureDrift } from '../../lib/drift/index.js';
import * as t from '../../lib/index.js';
import * as os from '../../lib/node/index.js';
import { explore, marbles, VirtualScheduler } from '../../lib/testing/index.js';
import { expose, transfer, workerContext } from '../../lib/worker/index.js';

const work = () => {};
const [dispatcher, context] = [new t.Dispatcher(), workerContext(work)];
const POLL = 'every first pace overlap timeout retry until distinct enabled refresh limiter scheduler';
const SERVICE = 'name stop jitter';
const REQUEST = 'parse init fetch maxBodySize conditional maxHoldOff';
const HTTP = `${POLL} ${REQUEST} ${SERVICE}`;
const QUEUE = 'capacity overflow onDrop';
const DELIVERY = `${QUEUE} scheduler`;

/** Every way in for options, with the options that it has been released with. A later release may only add to them. */
const OPTIONS = {
  createScheduler: [(o) => t.createScheduler(o), 'precision keepAlive onError realtime shortSlice'],
  ticks: [(o) => t.ticks(1, o), 'first missed scheduler align'],
  after: [(o) => t.after(1, o), 'scheduler'],
  cron: [(o) => t.cron('@daily', o), 'zone missed scheduler name dialect since'],
  cronTimes: [(o) => t.cronTimes('@daily', o), 'from zone name dialect'],
  paced: [(o) => t.paced(1, o), `missed ${DELIVERY}`],
  play: [(o) => t.play([], 1, o), 'missed scheduler'],
  clockJumps: [(o) => t.clockJumps(o), 'scheduler'],
  sleep: [(o) => t.sleep(1, o), 'signal scheduler'],
  eachTick: [(o) => t.eachTick(1, o), 'first missed scheduler signal align'],
  iterate: [(o) => t.iterate(NEVER, o), `${QUEUE} signal`],
  cronJob: [
    (o) => t.cronJob('@daily', work, o),
    'zone missed overlap timeout retry enabled refresh limiter scheduler name stop grace dialect since',
  ],
  pollUntil: [(o) => t.pollUntil(work, { every: 1, ...o }), `${POLL} ${SERVICE} deadline signal`],
  pollStore: [(o) => t.pollStore(work, { every: 1, ...o }), `${POLL} ${SERVICE}`],
  poll: [(o) => t.poll(work, { every: 1, ...o }), `${POLL} ${SERVICE} grace align`],
  pollEach: [(o) => t.pollEach([], work, { every: 1, ...o }), `${POLL} ${SERVICE} grace align`],
  retry: [(o) => t.poll(work, { every: 1, retry: o }), 'count delay factor max jitter random when'],
  pollEvents: [(o) => t.pollEvents(work, { every: 1, ...o }), POLL],
  pollHttp: [(o) => t.pollHttp('http://127.0.0.1/', { every: 1, ...o }), HTTP],
  pollHttpEvents: [(o) => t.pollHttpEvents('http://127.0.0.1/', { every: 1, ...o }), HTTP],
  httpProbe: [(o) => t.httpProbe('http://127.0.0.1/', o), REQUEST],
  createLimiter: [(o) => t.createLimiter(o), 'concurrency rate scheduler'],
  'limiter.run': [(o) => t.createLimiter({ concurrency: 1 }).run(work, o), 'signal'],
  Dispatcher: [(o) => new t.Dispatcher(o), 'name pump capacity scheduler onError'],
  post: [(o) => dispatcher.post(work, o), 'priority signal'],
  invoke: [(o) => dispatcher.invoke(work, o), 'priority signal timeout'],
  close: [(o) => dispatcher.close(o), 'drain signal'],
  deliverOn: [(o) => t.deliverOn(dispatcher, o), QUEUE],
  operation: [(o) => t.operation(work, o), `${DELIVERY} onError`],
  OperationGroup: [(o) => new t.OperationGroup(o), `concurrency ${DELIVERY} onError`],
  'group.close': [(o) => new t.OperationGroup().close(o), 'drain signal'],
  waitFor: [(o) => t.waitFor(NEVER, o), 'trigger where signal timeout scheduler'],
  fromEmitter: [(o) => t.fromEmitter(process, 'x', o), 'error complete'],
  toEmitter: [(o) => t.toEmitter(NEVER, o), `${DELIVERY} onError`],
  AsyncEmitter: [(o) => new t.AsyncEmitter(o), 'scheduler onError'],
  lines: [(o) => t.lines(o), 'encoding maxLength longLines onDrop'],
  workerContext: [(o) => workerContext(work, o), 'size restart scheduler onError'],
  'context.observe': [(o) => context.observe('x', [], o), DELIVERY],
  'context.invoke': [(o) => context.invoke('x', [], o), 'signal timeout'],
  'context.operation': [(o) => context.operation('x', [], o), `${DELIVERY} onError`],
  'context.close': [(o) => context.close(o), 'drain signal'],
  fromFiles: [(o) => os.fromFiles('x', o), `settle ignored polling initial ${DELIVERY}`],
  tailFile: [(o) => os.tailFile('x', o), 'from encoding maxLength scheduler longLines onDrop grace onLost'],
  tailEntries: [(o) => os.tailEntries('x', o), 'from encoding maxLength scheduler longLines onDrop grace onLost'],
  fromSignals: [(o) => os.fromSignals('SIGHUP', o), DELIVERY],
  fromProcess: [(o) => os.fromProcess('x', [], o), 'cwd env stdin signal killAfter scheduler'],
  fromStream: [(o) => os.fromStream(new Readable(), o), 'scheduler'],
  'fromSocket address': [(o) => os.fromSocket(o), 'host port path'],
  fromSocket: [(o) => os.fromSocket({ port: 1 }, o), 'send halfClose scheduler connectTimeout idleTimeout keepAlive'],
  fromDatagrams: [(o) => os.fromDatagrams({ port: 0, ...o }), `port host onListening ${DELIVERY}`],
  fromKeys: [(o) => os.fromKeys(o), DELIVERY],
  systemLoad: [(o) => os.systemLoad(1, o), 'scheduler'],
  stalls: [(o) => os.stalls(o), `threshold ${DELIVERY}`],
  networkChanges: [(o) => os.networkChanges(o), 'every scheduler'],
  createCluster: [(o) => createCluster(o), 'url connection name lease concurrency scheduler onError'],
  'cluster.cronJob': [(o) => createCluster().cronJob('x', '@daily', work, o), 'zone missed overlap timeout retry stop'],
  'cluster.pollEach': [
    (o) => createCluster().pollEach('x', [], work, { every: 1, ...o }),
    'every first pace overlap timeout retry until distinct stop jitter',
  ],
  'cluster.close': [(o) => createCluster().close(o), 'drain signal'],
  VirtualScheduler: [(o) => new VirtualScheduler(o), 'start wakeLatency onError'],
  marbles: [(o) => marbles(work, o), 'frame start wakeLatency globals leaks'],
  explore: [(o) => explore(work, o), 'runs seed stalls globals leaks'],
  measureDrift: [
    (o) => measureDrift({ period: 1, duration: 1, ...o }),
    'period duration warmup target percentile precision load scheduler source signal onProgress realtime sprint',
  ],
};

describe.each(Object.entries(OPTIONS))('%s', (name, [call, released]) => {
  it('refuses an unknown option at the call, and lists those that it has', () => {
    const owner = name.replace(/^\w+\.| address$/, '');
    expect(() => call({ nonsense: 1 })).toThrow(
      new RegExp(`${owner}: unknown option "nonsense"; the options are ${released.replaceAll(' ', ', ')}`),
    );
  });

  it('refuses a bad value of each option at the call, naming the option, the value and what is accepted', () => {
    for (const key of released.split(' '))
      expect(() => call({ [key]: 7n })).toThrow(new RegExp(`${key}\\b.* must be .*; got 7`));
  });
});

it.each([
  [() => t.deliverOn(), /deliverOn: scheduler must be an RxJS SchedulerLike; got undefined/],
  [() => dispatcher.post('work'), /post: work must be a function; got "work"/],
  [() => dispatcher.invoke(work, { timeout: -1 }), /invoke: timeout must be/],
  [() => t.createLimiter({ rate: { count: 0, per: '1s' } }), /rate: count must be a whole number from 1; got 0/],
  [() => t.createLimiter({ rate: { count: 1, per: 0 } }), /rate: per must be at least 10 µs; got 0/],
  [() => t.createLimiter({ rate: { count: 1 } }), /rate: per must be milliseconds/],
  [() => t.eachTick(0), /eachTick: period must be at least 10 µs; got 0/],
  [() => t.cron('every day'), /^cron: /],
  [() => t.play([], -1), /play: gap must be a finite span of 0 or more; got -1/],
  [() => t.paced(-1), /paced: gap must be a finite span of 0 or more; got -1/],
  [() => t.play(5, 1), /play: values must be an iterable or an async iterable; got 5/],
  [() => t.pollEach([7], work, { every: 1 }), /pollEach: each key must be a string; got 7/],
  [() => t.pollEach('abc', work, { every: 1 }), /pollEach: keys must be an array or a set of strings/],
  [() => t.poll(work, { every: work, align: true }), /align must be left out with pace/],
  [() => t.ticks(1, { missed: 'delay', align: true }), /align must be left out with missed/],
  [() => t.operation(), /operation: work must be a function/],
  [() => t.waitFor(process), /waitFor: source must be an Observable/],
  [() => t.fromEmitter({}, 'x'), /emitter must be an event emitter or an EventTarget/],
  [() => t.lines({ encoding: 'utf-9' }), /encoding must be an encoding such as .*got "utf-9"/],
  [() => workerContext('worker.js'), /create must be a function; got "worker.js"/],
  [() => context.invoke('x', 5), /invoke: args must be an array; got 5/],
  [() => expose({ rate: 5 }), /expose: rate must be a function; got 5/],
  [() => transfer(5, []), /transfer: value must be an object/],
  [() => os.fromFiles('src/*.ts'), /globs are not supported/],
  [() => os.fromFiles([]), /at least one/],
  [() => os.fromSignals('SIGKILL'), /a signal that can be caught.*got "SIGKILL"/],
  [() => os.fromSignals(), /a signal that can be caught.*got undefined/],
  [() => os.fromProcess('ls', '-l'), /args must be an array of strings; got "-l"/],
  [() => os.fromSocket({ port: 1, path: 'x' }), /either \{ host, port \} or \{ path \}/],
  [() => os.fromDatagrams({}), /port must be a whole number from 0 to 65535; got undefined/],
  [() => os.fromStream('file.txt'), /a Node or web readable stream; got "file.txt"/],
  [() => measureDrift({ period: 1, duration: 9, precision: 'coarse', source: work }), /precision must be left out/],
])('refuses %s', (call, message) => {
  expect(call).toThrow(message);
});
