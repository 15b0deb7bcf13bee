// Who acts at the end of a process. `spec/node/` ends real ones.
import { EventEmitter } from 'node:events';
import { describe, expect, it, vi } from 'vitest';
import { atProcessEnd } from '../../lib/control/process-end.js';
import { noteChild, threadChildren } from '../../lib/control/thread-children.js';
import { withGlobals } from '../support/other-host.js';

/** Runs `test` with one duty, in a process whose end is only noted. Returns what happened, and who still listens. */
function ending(test, globals = {}) {
  const seen = [];
  const kill = (pid, signal) => seen.push(`${signal} to ${pid}`);
  const process = Object.assign(new EventEmitter(), { pid: 7, kill });

  withGlobals({ process, ...globals }, () => {
    const lift = atProcessEnd(() => seen.push('duty'));
    test({ process, lift, seen, signal: (name) => process.emit(name, name) });
    seen.push(process.listenerCount('exit') + process.listenerCount('SIGHUP') > 0 ? 'listening' : 'deaf');
    lift();
  });
  return seen;
}

describe('a duty at the end of the process', () => {
  it('is done once at exit', () => {
    const exitsTwice = ({ process }) => process.emit('exit') && process.emit('exit');

    expect(ending(exitsTwice)).toEqual(['duty', 'deaf']);
  });

  it.each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'])('is done at %s, which is then sent again', (name) => {
    expect(ending(({ signal }) => signal(name))).toEqual(['duty', `${name} to 7`, 'deaf']);
  });

  it('waits while the application handles the signal, even if only once', () => {
    const handled = ({ process, signal }) => {
      process.once('SIGTERM', () => {});
      signal('SIGTERM');
    };

    expect(ending(handled)).toEqual(['listening']);
  });

  it.each([
    ['another copy of the library', (_, listener) => (listener[Symbol.for('tickwork.stands-back.1')] = true)],
    ['signal-exit 3', (process) => (process.__signal_exit_emitter__ = { count: 1 })],
    ['signal-exit 4', () => vi.stubGlobal(Symbol.for('signal-exit emitter'), { count: 1 })],
  ])('does not wait for %s, which stands back too', (_, mark) => {
    const beside = ({ process, signal }) => {
      const listener = () => {};
      mark(process, listener);
      process.on('SIGTERM', listener);
      signal('SIGTERM');
    };

    expect(ending(beside)).toEqual(['duty', 'SIGTERM to 7', 'deaf']);
  });

  it('shares its listeners with other duties, and they go with the last', () => {
    const withAnother = ({ process, lift, seen }) => {
      const liftOther = atProcessEnd(() => seen.push('other duty'));
      lift();
      lift();
      seen.push(process.listenerCount('exit'));
      liftOther();
    };

    expect(ending(withAnother)).toEqual([1, 'deaf']);
  });
});

it("a thread's children are known from their start until they are reaped", () => {
  const end = () => {};
  const reapUnheard = noteChild(1, end);
  threadChildren.listener = vi.fn();
  const reap = noteChild(2, end);
  expect([...threadChildren.running.keys()]).toEqual([1, 2]);

  reap();
  expect(threadChildren.listener.mock.calls.join(' ')).toBe('2,true 2,false');
  threadChildren.listener = undefined;
  reapUnheard();
  expect(threadChildren.running.size).toBe(0);
});
