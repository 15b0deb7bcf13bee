import { DateTime, Info, type Zone as LuxonZone } from 'luxon';
import { firstSecond } from './bisect.js';
import { DAY_LENGTH } from './dates.js';

/** In minutes. No place is as far from UTC as this. */
const WIDEST_OFFSET = 870;

/** Time in which a zone's offset does not change. It ends with the UTC day at the latest. Offsets are ms. */
export interface Stretch {
  readonly end: number;
  readonly offset: number;
  /** The change that it follows, if that was today or yesterday. */
  readonly change?: Change;
}

interface Change {
  readonly at: number;
  readonly before: number;
}

/** A time zone. This is the one file that reaches luxon. */
export class Zone {
  /** The same for each spelling of the zone that the host knows to be one. */
  readonly name: string;
  readonly #zone: LuxonZone;
  /** Asking the host for an offset is slow, and most questions are about the day of the one before. */
  #known: { day: number; offset: number; change: Change | undefined } | undefined;

  /** The zone of this name, or the host's without one. Gives `undefined` for a name that is unknown. */
  static find(name = 'system'): Zone | undefined {
    const zone = Info.normalizeZone(name.trim());
    return zone.isValid && Math.abs(zone.offset(0)) <= WIDEST_OFFSET ? new Zone(zone) : undefined;
  }

  private constructor(zone: LuxonZone) {
    this.#zone = zone;
    this.name = canonicalName(zone);
  }

  dateTime(instant: number): DateTime {
    return DateTime.fromMillis(instant, { zone: this.#zone });
  }

  stretchAt(instant: number): Stretch {
    const day = Math.floor(instant / DAY_LENGTH);
    const end = (day + 1) * DAY_LENGTH;
    if (this.#known?.day !== day) {
      // No zone changes twice in two days.
      const start = end - 2 * DAY_LENGTH;
      const [before, offset] = [this.#offset(start), this.#offset(end)];
      const at = before === offset ? undefined : firstSecond(start, end, (time) => this.#offset(time) !== before);
      this.#known = { day, offset, change: at === undefined ? undefined : { at, before } };
    }
    const { offset, change } = this.#known;
    if (!change) return { end, offset };
    return instant < change.at ? { end: change.at, offset: change.before } : { end, offset, change };
  }

  #offset(instant: number): number {
    return Math.round(this.#zone.offset(instant) * 60) * 1000;
  }
}

function canonicalName(zone: LuxonZone): string {
  if (zone.type === 'iana') return new Intl.DateTimeFormat('en', { timeZone: zone.name }).resolvedOptions().timeZone;
  if (zone.name && zone.name !== 'Etc/Unknown') return zone.name;
  // With `TZ=""` or `TZ=JST-9`, the host has an offset and no name for it.
  return zone.offset(0) === 0 ? 'UTC' : `UTC${zone.formatOffset(0, 'narrow')}`;
}
