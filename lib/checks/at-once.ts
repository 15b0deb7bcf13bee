import { isThenable } from './arguments.js';
import { warnOnce } from './warning.js';

/** `test`, with a warning if it answers with a promise, which counts as true whatever it comes to. */
export function answeringAtOnce<Args extends unknown[]>(test: (...args: Args) => boolean, name: string) {
  return (...args: Args): boolean => {
    const answer: unknown = test(...args);
    if (isThenable(answer)) {
      warnOnce(`${name} gave a promise, which always counts as true; return true or false at once`);
      // Whatever it comes to is ignored.
      answer.then(undefined, () => {});
    }
    return Boolean(answer);
  };
}
