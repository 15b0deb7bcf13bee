import { monotonic } from '../../time/clock.js';
import { detached } from '../async-context.js';
import { Heap, HeapItem } from '../heap.js';
import type { Alarm, Waker, WakerName } from './alarm.js';
import { IdleTimer } from './idle-timer.js';
import type { LeadPolicy } from './lead.js';
import { SleepAlarm } from './sleep-alarm.js';

/** Something of the system's that wakes this thread's idle event loop. */
export interface Device {
  /** False while it starts. */
  readonly ready: boolean;
  /** Asks for a wake-up, or for none at `Infinity`. Returns its time, which may be a few microseconds off, or throws. */
  wakeAt(at: number): number;
  holdProcess(hold: boolean): void;
  close(): void;
}

export interface DeviceKind {
  readonly name: WakerName;
  readonly lead: LeadPolicy;
  /** How long, in ms, it stays open unused, and how long after a failure it is tried again. */
  readonly idleLife: number;
  /** Throws if the system refuses. */
  open(onWake: () => void, onLost: () => void): Device;
}

/** One scheduler's wait for the device. */
class Booking extends HeapItem {
  readonly standIn: Alarm;

  constructor(
    readonly ring: () => void,
    readonly keepAlive: boolean,
  ) {
    super();
    this.standIn = new SleepAlarm(ring, keepAlive);
  }
}

/**
 * Lets all of a thread's schedulers share one device, which is open only while they need it. While it starts, and
 * while the system refuses it, the thread sleeps by itself instead.
 */
export class SharedWaker implements Waker {
  readonly lead: LeadPolicy;
  readonly #kind: DeviceKind;
  readonly #bookings = new Heap<Booking>();
  readonly #retirement: IdleTimer;
  #device: Device | undefined;
  #failedAt = -Infinity;
  /** When the device will wake us. */
  #expected = Infinity;
  /** How many bookings keep the process alive, and whether the device has been told that some do. */
  #holders = 0;
  #holding = false;

  constructor(kind: DeviceKind) {
    this.#kind = kind;
    this.lead = kind.lead;
    this.#retirement = new IdleTimer(kind.idleLife, () => this.#close());
  }

  get name(): WakerName {
    return this.#failedAt === -Infinity ? this.#kind.name : 'sleep';
  }

  alarm(ring: () => void, keepAlive: boolean): Alarm {
    const booking = new Booking(ring, keepAlive);
    return { prepare: () => this.#open(), set: (deadline) => this.#set(booking, deadline) };
  }

  #set(booking: Booking, deadline: number): void {
    const isServed = deadline !== Infinity && this.#device?.ready === true;
    booking.standIn.set(isServed ? Infinity : deadline);
    if (!isServed && booking.place === undefined) return;
    this.#remove(booking);
    if (isServed) {
      booking.deadline = deadline;
      this.#bookings.add(booking);
      if (booking.keepAlive) this.#holders++;
    }
    this.#instruct();
  }

  #remove(booking: Booking): void {
    if (booking.place === undefined) return;
    this.#bookings.remove(booking);
    booking.place = undefined;
    if (booking.keepAlive) this.#holders--;
  }

  #instruct(): void {
    const device = this.#device;
    if (!device) return;

    const { firstDue } = this.#bookings;
    if (firstDue === Infinity) this.#retirement.start();
    else this.#retirement.stop();

    try {
      if (firstDue !== this.#expected) this.#expected = device.wakeAt(firstDue);
      if (this.#holding !== this.#holders > 0) {
        this.#holding = this.#holders > 0;
        device.holdProcess(this.#holding);
      }
    } catch {
      this.#lose();
    }
  }

  readonly #wake = (): void => {
    const first = this.#bookings.items[0];
    const isDue = first && this.#expected <= monotonic();
    // Not a time that could be asked for, so the device is told the next one whatever that is.
    this.#expected = -Infinity;
    try {
      if (!isDue) return;
      this.#remove(first);
      first.ring();
    } finally {
      if (this.#expected === -Infinity) this.#instruct();
    }
  };

  #open(): void {
    if (this.#device || monotonic() < this.#failedAt + this.#kind.idleLife) return;
    try {
      this.#device = detached(() => this.#kind.open(this.#wake, () => this.#lose()));
      this.#failedAt = -Infinity;
      this.#expected = Infinity;
      this.#holding = false;
      this.#retirement.start();
    } catch {
      this.#lose();
    }
  }

  #lose(): void {
    this.#close();
    this.#failedAt = monotonic();
    for (const booking of [...this.#bookings.items]) this.#set(booking, booking.deadline);
  }

  #close(): void {
    this.#device?.close();
    this.#device = undefined;
  }
}
