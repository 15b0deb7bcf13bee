import { find, Observable } from 'rxjs';
import { nodeModule } from '../time/host.js';
import { adopted } from './any-observable.js';

/** What travels with async work unseen: the stores of `AsyncLocalStorage`, and the zone of zone.js. */
export interface AsyncContext {
  /** Calls `work` inside the context. Node's `AsyncResource` has this very method, and so needs no wrapper. */
  runInAsyncScope<This, Args extends unknown[], R>(
    work: (this: This, ...args: Args) => R,
    self?: This,
    ...args: Args
  ): R;
}

interface Zone {
  run<R>(work: () => R): R;
  get(key: string): unknown;
  getZoneWith(key: string): Zone | null;
}

const host = globalThis as { Zone?: { readonly current: Zone; readonly root: Zone } };

/** The property by which a zone shows that it runs under `fakeAsync`. */
const FAKE_ASYNC = 'FakeAsyncTestZoneSpec';

const AsyncResource = nodeModule<typeof import('node:async_hooks')>('async_hooks')?.AsyncResource;

const NO_STORES: AsyncContext = { runInAsyncScope: (work, self, ...args) => work.apply(self as never, args) };

function captureStores(): AsyncContext {
  return AsyncResource ? new AsyncResource('tickwork') : NO_STORES;
}

function inZone(stores: AsyncContext, zone: Zone | undefined): AsyncContext {
  if (!zone) return stores;
  return { runInAsyncScope: (work, self, ...args) => zone.run(() => stores.runInAsyncScope(work, self, ...args)) };
}

/** The caller's context, for its work to run in later. */
export function captureContext(): AsyncContext {
  return inZone(captureStores(), host.Zone?.current);
}

/** `work`, to run in the caller's context whoever calls it. */
export function bindContext<Args extends unknown[], R>(work: (...args: Args) => R): (...args: Args) => R {
  const context = captureContext();
  return (...args) => context.runInAsyncScope(work, undefined, ...args);
}

/** Node has no empty context to offer. That of the import is the nearest thing. */
const importersStores = /* @__PURE__ */ captureStores();

/** Runs `work` in nobody's context, so that shared machinery which it starts retains none. `fakeAsync` stays in force. */
export function detached<R>(work: () => R): R {
  const zone = host.Zone && (host.Zone.current.getZoneWith(FAKE_ASYNC) ?? host.Zone.root);
  return inZone(importersStores, zone).runInAsyncScope(work);
}

/** The caller's context, for a source that others will start and share. If a `fakeAsync` test does, it runs in that. */
export function captureOwnersContext(): AsyncContext {
  const context = captureContext();
  return {
    runInAsyncScope: (work, self, ...args) =>
      (fakeAsyncClock() ? detached(captureContext) : context).runInAsyncScope(work, self, ...args),
  };
}

/** The clock of the `fakeAsync` test that is running, if any. */
export function fakeAsyncClock(): object | undefined {
  return host.Zone?.current.get(FAKE_ASYNC) as object | undefined;
}

/** For a source that someone else makes emit, such as a `Subject`. */
export function inSubscribersContext<T>(source: Observable<T>): Observable<T> {
  return new Observable((subscriber) => {
    const context = captureContext();
    // `find` stops a source that emits during `subscribe`, before there is a subscription to end.
    const isLast = (value: T) => {
      context.runInAsyncScope(subscriber.next, subscriber, value);
      return subscriber.closed;
    };
    return adopted(source)
      .pipe(find(isLast))
      .subscribe({
        error: (error) => context.runInAsyncScope(subscriber.error, subscriber, error),
        complete: () => context.runInAsyncScope(subscriber.complete, subscriber),
      });
  });
}
