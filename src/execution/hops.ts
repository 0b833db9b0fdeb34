import type { Alarm } from "./alarm.ts";

/**
 * With the Worker, the first object and a fetch relay, a chain is eleven invocations long at most. The other five are
 * left to Workers in front of this one, and to those that a step calls.
 */
const MAX_HOPS = 8;

/** Makes a call to another object, and tells it which hop of its chain that is. */
export type Hop = <Answer>(call: (hops: number) => Promise<Answer>) => Promise<Answer>;

/**
 * How many calls between objects have led to this one. Cloudflare ends a chain at 16 invocations, and a parent and its
 * children, which call each other in turn, make one chain. An alarm starts a new chain, so a call that would be one hop
 * too many is made from an alarm set for now.
 */
export class Hops {
  /** Set while calls wait for the alarm. */
  wakeAt: number | undefined;
  readonly #alarm: Alarm;
  readonly #postponed: (() => void)[] = [];
  #count = 0;

  constructor(alarm: Alarm) {
    this.#alarm = alarm;
  }

  /** The runtime charges an object's calls to its newest request, whatever caused them, so the highest count holds. */
  arrived(hops: number): void {
    this.#count = Math.max(this.#count, hops);
  }

  readonly next: Hop = (call) => {
    if (this.#count < MAX_HOPS) return call(this.#count + 1);
    this.wakeAt ??= Date.now();
    this.#alarm.plan(this.wakeAt, true);
    return new Promise((resolve) => this.#postponed.push(() => resolve(this.next(call))));
  };

  /** An alarm starts a new chain, so its handler calls this to make the postponed calls. */
  restart(): void {
    this.#count = 0;
    this.wakeAt = undefined;
    for (const call of this.#postponed.splice(0)) call();
  }
}
