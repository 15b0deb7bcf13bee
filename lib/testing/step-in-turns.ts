import { nextTurn } from '../scheduling/alarms/turn.js';

const MOST_STEPS_A_TURN = 32;

/**
 * Calls `step` until it returns false, each time in a task of its own, so that promise jobs run in between. Before time
 * moves, the event loop gets a whole turn too. That costs as much as several steps, so those of one instant share one.
 *
 * @param isSameInstant Whether the next step leaves the time as it is.
 */
export async function stepInTurns(step: () => boolean, isSameInstant: () => boolean): Promise<void> {
  let size = 1;
  for (;;) {
    const steps = await takeTurn(size, step, isSameInstant);
    if (steps === 'done') return;

    size = steps === size && isSameInstant() ? Math.min(size * 2, MOST_STEPS_A_TURN) : 1;
  }
}

/** Books `size` tasks in one turn, and gives the number of steps that they took. */
function takeTurn(size: number, step: () => boolean, isSameInstant: () => boolean): Promise<number | 'done'> {
  return new Promise((resolve, reject) => {
    let steps = 0;
    let isOver = false;
    const end = (outcome: number | 'done') => {
      isOver = true;
      resolve(outcome);
    };

    const task = () => {
      if (isOver) return;
      try {
        if (steps > 0 && !isSameInstant()) end(steps);
        else if (!step()) end('done');
        else if (++steps === size) end(steps);
      } catch (error) {
        isOver = true;
        reject(error);
      }
    };
    for (let booked = 0; booked < size; booked++) nextTurn(task);
  });
}
