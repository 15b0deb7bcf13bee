// `runNow` changes a job's record, which it may do only while no replica holds the job. Else it leaves a request on the
// topic's roster, for a heartbeat to carry out.
import { randomUUID } from 'node:crypto';
import type { StoredJob, Topic } from '../backend.js';
import { FORMAT } from '../record.js';
import { comingCall, madeDue } from '../steering.js';
import { rosterKey } from './names.js';
import type { Session } from './session.js';

/** It has no `until`, so the first release takes it for no worker, and leaves it be. */
export interface RunRequest {
  readonly version: typeof FORMAT;
  readonly key: string;
  /** The call that would satisfy it. */
  readonly index: number;
}

/** What a request's field on the roster starts with. */
export const REQUEST = 'run-';

export async function requestRun(session: Session, topic: Topic, key: string, job: StoredJob, now: number) {
  const request: RunRequest = { version: FORMAT, key, index: comingCall(topic, job) };
  if (await carryOut(session, topic, request, now)) return;

  await session.client.hset(rosterKey(session.prefix, topic), REQUEST + randomUUID(), JSON.stringify(request));
}

export async function honourRequests(session: Session, topic: Topic, requests: Map<string, RunRequest>, now: number) {
  for (const [field, request] of requests) {
    if (await carryOut(session, topic, request, now))
      await session.client.hdel(rosterKey(session.prefix, topic), field);
  }
}

/** Returns whether there is no more to do. */
async function carryOut(session: Session, topic: Topic, { key, index }: RunRequest, now: number): Promise<boolean> {
  const queue = session.queue(topic);
  const stored = await queue.read(key);
  const due = stored === undefined ? undefined : madeDue(topic, stored, index, now);
  if (!due) return true;
  if (!(await queue.replace(key, stored, due))) return false;

  await queue.promote(key);
  return true;
}
