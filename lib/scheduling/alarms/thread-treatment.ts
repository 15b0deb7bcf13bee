/** A way in which Linux can favour a thread. A thread has one at a time, and the first in this list wins. */
const TREATMENTS = ['realtime', 'short-slice'] as const;

type Treatment = (typeof TREATMENTS)[number];

/** Gives the thread a treatment, and returns a function that puts back what was there, if anything was changed. */
type Apply = () => (() => void) | undefined;

/** From Linux's `sched.h`. */
export const SCHED_OTHER = 0;
export const SCHED_RESET_ON_FORK = 0x4000_0000;

interface Claims {
  readonly all: Set<{ readonly treatment: Treatment; readonly apply: Apply }>;
  inForce: Treatment | undefined;
  undo: (() => void) | undefined;
}

/** The treatment is the thread's, so every copy of this module in the thread keeps one record. */
const CLAIMS: unique symbol = Symbol.for('tickwork.thread-treatment.1');

function threadClaims(): Claims {
  const shared = globalThis as { [CLAIMS]?: Claims };
  shared[CLAIMS] ??= { all: new Set(), inForce: undefined, undo: undefined };
  return shared[CLAIMS];
}

/** Asks for a treatment until the returned function is called. Throws what `apply` throws, and then changes nothing. */
export function claimTreatment(treatment: Treatment, apply: Apply): () => void {
  const claims = threadClaims();
  const claim = { treatment, apply };
  const release = () => {
    claims.all.delete(claim);
    settle(claims);
  };

  claims.all.add(claim);
  try {
    settle(claims);
  } catch (error) {
    release();
    throw error;
  }
  return release;
}

function settle(claims: Claims): void {
  const [winner] = TREATMENTS.flatMap((treatment) => [...claims.all].filter((claim) => claim.treatment === treatment));
  if (winner?.treatment === claims.inForce) return;

  claims.undo?.();
  claims.undo = undefined;
  claims.inForce = undefined;

  claims.undo = winner?.apply();
  claims.inForce = winner?.treatment;
}
