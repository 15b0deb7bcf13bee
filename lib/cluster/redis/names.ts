import type { Topic } from '../backend.js';

/** Any text as part of a Redis key, readable where it is plain. BullMQ allows no colon in a name or an id. */
function escapeText(text: string): string {
  return text.replace(/[^\w.-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** What every key of a cluster starts with. On Redis Cluster, a hash tag keeps them all on one node. */
export function prefixOf(cluster: string, needsHashTag: boolean): string {
  const prefix = `tickwork:${escapeText(cluster)}`;
  return needsHashTag ? `{${prefix}}` : prefix;
}

/** The hash that has a field for each topic, named as its queue is. */
export function topicsKey(prefix: string): string {
  return `${prefix}:topics`;
}

/** The hash that has a field for each worker on a topic. */
export function rosterKey(prefix: string, topic: Topic): string {
  return `${prefix}:roster:${queueName(topic)}`;
}

export function queueName({ kind, name }: Topic): string {
  return `${kind}-${escapeText(name)}`;
}

/** The prefix keeps an id from being empty, a number, or the name of one of BullMQ's own keys. */
export function jobId(key: string): string {
  return `key-${escapeText(key)}`;
}

export function isOurs(id: string): boolean {
  return id.startsWith('key-');
}

export function keyOf(id: string): string {
  return id.slice('key-'.length).replace(/%(.{4})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}
