// What an operator can ask for. None of it needs the work or its options, so any process can ask.
import { show } from '../checks/arguments.js';
import { addRun } from '../polling/core/calendar-timetable.js';
import { isOver } from '../polling/core/state.js';
import { restartAt } from '../time/grid.js';
import type { Backend, RegisteredTopic, StoredJob, Topic } from './backend.js';
import { ClusterError } from './cluster-error.js';
import { checkFormat, type JobRecord } from './record.js';
import { fromStored, toStored } from './stored-state.js';

export async function setPaused(backend: Backend, owner: string, name: string, paused: boolean): Promise<void> {
  for (const topic of await findWork(backend, owner, name)) await backend.setPaused(topic, paused);
}

export async function runNow(backend: Backend, name: string, key: string | undefined): Promise<void> {
  const owner = 'cluster.runNow';
  const topics = await findWork(backend, owner, name);
  if (topics.some(({ paused }) => paused)) {
    throw new ClusterError('ERR_CLUSTER_PAUSED', `${owner}: ${show(name)} is paused. Resume it first`);
  }

  const meant = key === undefined ? topics : topics.filter(({ kind }) => kind === 'pollEach');
  const found = await Promise.all(meant.map((topic) => backend.runNow(topic, key)));
  if (!found.includes(true)) {
    throw new ClusterError('ERR_CLUSTER_UNKNOWN', `${owner}: ${show(name)} has no key ${show(key)}`);
  }
}

async function findWork(backend: Backend, owner: string, name: string): Promise<RegisteredTopic[]> {
  const topics = await backend.find(name);
  const work = topics.filter(({ kind }) => kind !== 'leading');
  if (work.length > 0) return work;

  const reason = topics.length > 0 ? 'is a leadership, which has no runs' : 'is not registered. list() shows what is';
  throw new ClusterError('ERR_CLUSTER_UNKNOWN', `${owner}: ${show(name)} ${reason}`);
}

/** The index of the first call that starts from now on. `runNow` is satisfied once that call has been made. */
export function comingCall({ name }: Topic, { record, isRunning }: StoredJob): number {
  return (checkFormat(record, name).state?.calls ?? 0) + Number(isRunning);
}

/** The record, due as soon as a hold-off allows. It is `undefined` if the call with that index has been made. */
export function madeDue({ kind, name }: Topic, stored: unknown, index: number, now: number): JobRecord | undefined {
  const record = checkFormat(stored, name);
  if (!record.state || record.state.calls > index) return undefined;

  const state = fromStored(record.state);
  const at = Math.max(now, state.notBefore);
  if (isOver(state)) Object.assign(state, { phase: 'waiting', failures: 0 });
  if (kind === 'cronJob') addRun(state, at);
  else restartAt(state, at);

  return { ...record, next: Math.min(at, record.next ?? at), state: toStored(state) };
}
