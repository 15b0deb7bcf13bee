import type { Observable } from 'rxjs';
import { anObservable, checkType, mustBe } from '../checks/arguments.js';
import { runAfter } from '../scheduling/timeline.js';
import {
  InnerStream,
  type Notice,
  readDiagram,
  readStream,
  readSubscription,
  type SubscriptionLog,
} from './diagram.js';
import { coldStream, type DrawnStream, drawings, type HotStream, hotStream } from './drawn-streams.js';
import type { MarbleTest } from './marble-test.js';
import type { VirtualScheduler } from './virtual-scheduler.js';

/** What the characters of a diagram stand for. An array serves for the digits. */
type Values<T> = Readonly<Record<string, T>> | readonly T[];

/** The helpers of RxJS's `TestScheduler.run`, and the scheduler. */
export interface MarbleHelpers {
  /** A stream that plays its diagram for each subscriber. */
  cold<T = string>(diagram: string, values?: Values<T>, error?: unknown): DrawnStream<T>;
  /**
   * A stream that plays its diagram once, with `^` at frame 0. Spaces before the `^` take no time. It has `next`,
   * `error`, `complete` and `asObservable`, but is not an instance of `Subject`.
   */
  hot<T = string>(diagram: string, values?: Values<T>, error?: unknown): HotStream<T>;
  /**
   * `subscription` says with `^` and `!` when to subscribe and unsubscribe. An endless source needs the `!`.
   * As the expected error, RxJS's `new TimeoutError()` matches one with any `info`.
   */
  expectObservable<T>(
    source: Observable<T>,
    subscription?: string | null,
  ): {
    toBe(diagram: string, values?: unknown, error?: unknown): void;
    toEqual(other: Observable<T>): void;
  };
  expectSubscriptions(subscriptions: readonly SubscriptionLog[]): { toBe(diagrams: string | readonly string[]): void };
  /** The time of the diagram's `|`, in ms. */
  time(diagram: string): number;
  /** Draws when RxJS's animation frames come. */
  animate(diagram: string): void;
  /** Runs all work now, and checks the expectations so far. Promises do not settle meanwhile. */
  flush(): void;
  /** The one clock. Use it to stall the thread or to set the wall clock. */
  scheduler: VirtualScheduler;
}

export function marbleHelpers(test: MarbleTest): MarbleHelpers {
  const { frame, timeline } = test;
  const { scheduler, frames } = test.world;
  const read = (name: string, diagram: string, values?: unknown, error?: unknown) => {
    const notices = readStream(diagram, frame, `${name}: diagram`, values, error);
    test.drawnTo(notices.at(-1)?.time);
    return notices;
  };

  return {
    scheduler,
    cold(diagram, values, error) {
      const notices = read('cold', diagram, values, error);
      if (diagram.includes('^'))
        throw new RangeError(mustBe('cold: diagram', 'one without "^", which is for hot', diagram));
      return coldStream(notices, timeline);
    },
    hot<T>(diagram: string, values?: object, error?: unknown) {
      const { stream, play } = hotStream<T>(read('hot', diagram, values, error), timeline);
      test.unplayed.push(play);
      return stream;
    },
    expectObservable(source, subscription) {
      anObservable(source, 'expectObservable: source');
      const span = readSubscription(subscription ?? '', frame, 'expectObservable: subscription');
      const actual = test.record(source, span);
      const from = span.subscribedFrame === Infinity ? 0 : span.subscribedFrame;
      const title = 'The Observable does not match its diagram.';
      return {
        toBe(diagram, values, error) {
          const expected = read('toBe', diagram, values, error).map(withInnerStream);
          test.expect(title, () => [{ actual, expected, values, from }]);
        },
        toEqual(other) {
          anObservable(other, 'toEqual: other');
          const expected = test.record(other, span);
          test.expect(title, () => [{ actual, expected, from }]);
        },
      };
    },
    expectSubscriptions(actual) {
      checkType(
        Array.isArray(actual),
        'expectSubscriptions: subscriptions',
        'the subscriptions of cold or hot',
        actual,
      );
      return {
        toBe(diagrams) {
          const drawn = [diagrams].flat().map((diagram) => readSubscription(diagram, frame, 'toBe: diagram'));
          const expected = drawn.filter(({ subscribedFrame }) => subscribedFrame !== Infinity);
          test.expect('A subscription does not match its diagram.', () =>
            (actual.length > expected.length ? actual : expected).map((_, i) => ({
              actual: spanOf(actual[i]),
              expected: spanOf(expected[i]),
            })),
          );
        },
      };
    },
    time(diagram) {
      const end = readDiagram(diagram, frame, 'time: diagram').find(({ symbol }) => symbol === '|');
      if (!end) throw new RangeError(mustBe('time: diagram', 'one with a "|"', diagram));
      return end.time;
    },
    animate(diagram) {
      frames.waiting ??= new Map();
      const { waiting } = frames;
      const paint = () => {
        const callbacks = [...waiting.values()];
        waiting.clear();
        for (const callback of callbacks) callback(scheduler.now());
      };
      for (const { time } of read('animate', diagram)) runAfter(timeline, time, paint);
    },
    flush() {
      while (test.step());
      test.verify();
    },
  };
}

function withInnerStream(notice: Notice): Notice {
  const inner = drawings.get(notice.value as object);
  return inner ? { ...notice, value: new InnerStream(inner.map(withInnerStream)) } : notice;
}

function spanOf(log: SubscriptionLog | undefined): Notice[] {
  const notices: Notice[] = [
    { kind: 'subscribe', time: log?.subscribedFrame ?? Infinity },
    { kind: 'unsubscribe', time: log?.unsubscribedFrame ?? Infinity },
  ];
  return notices.filter(({ time }) => time !== Infinity);
}
