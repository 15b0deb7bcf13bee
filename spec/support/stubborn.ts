/** A probe that ignores its signal. Its nth call takes `takes`, or `takes(n)`, and never ends if that is `Infinity`. */
export function stubborn(scheduler, takes) {
  const calls = { starts: [], inFlight: 0, most: 0, probe: undefined };

  calls.probe = ({ index }) => {
    const ms = typeof takes === 'function' ? takes(index) : takes;
    calls.starts.push(scheduler.now());
    calls.most = Math.max(calls.most, ++calls.inFlight);

    const work = new Promise((resolve) => ms < Infinity && scheduler.schedule(resolve, ms));
    return work.then(() => {
      calls.inFlight--;
      return index;
    });
  };
  return calls;
}
