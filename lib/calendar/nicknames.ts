import { show } from '../checks/arguments.js';
import type { Refuse } from './field.js';

export type Nicknames = Readonly<Record<string, string>>;

export const NICKNAMES: Nicknames = {
  '@yearly': '0 0 1 1 *',
  '@annually': '0 0 1 1 *',
  '@monthly': '0 0 1 * *',
  '@weekly': '0 0 * * 0',
  '@daily': '0 0 * * *',
  '@midnight': '0 0 * * *',
  '@hourly': '0 * * * *',
};

/** Jenkins spreads each over its period. */
export const JENKINS_NICKNAMES: Nicknames = {
  '@yearly': 'h h h h *',
  '@annually': 'h h h h *',
  '@monthly': 'h h h * *',
  '@weekly': 'h h * * h',
  '@daily': 'h h * * *',
  '@midnight': 'h h(0-2) * * *',
  '@hourly': 'h * * * *',
};

/** The five fields that a name stands for. */
export function expand(nickname: string, nicknames: Nicknames, refuse: Refuse): string[] {
  return (nicknames[nickname] ?? refuse(`the names are ${Object.keys(nicknames).join(', ')}`)).split(' ');
}

/** Other schedulers take periods and instants in the place of a pattern. */
export function refuseOtherKinds(text: string, refuse: Refuse): void {
  const period = /^@every\s(.+)$/.exec(text)?.[1] ?? /^rate\((.+)\)$/.exec(text)?.[1];
  if (period) refuse(`that is a period; write ticks(${show(period.trim())}), or give it to poll as every`);
  if (text === '@reboot') refuse('that is no time on the calendar; write after(0) to run at the start');
  if (/^(at\()?\d{4}-\d\d-\d\d/.test(text)) refuse('that is one instant; write after(new Date(…))');
}
