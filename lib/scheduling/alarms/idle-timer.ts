import { monotonic } from '../../time/clock.js';
import { CoarseAlarm } from './coarse-alarm.js';

/** Lets go of something once it has been unused for a while. Steady use costs no wake-up and no system call. */
export class IdleTimer {
  readonly #alarm = new CoarseAlarm(() => this.#look(), false);
  #end = Infinity;

  /** `life` is in ms. */
  constructor(
    private readonly life: number,
    private readonly expire: () => void,
  ) {}

  start(): void {
    this.#end = monotonic() + this.life;
    this.#alarm.set(this.#end);
  }

  /** The host's timer is left to run out, which is cheaper than a new one for each use. */
  stop(): void {
    this.#end = Infinity;
  }

  #look(): void {
    if (monotonic() < this.#end) this.#alarm.set(this.#end);
    else this.expire();
  }
}
