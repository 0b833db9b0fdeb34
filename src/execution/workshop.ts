import type { Secrets } from "../actions/secrets.ts";
import type { Event, Verdict } from "../engine/events.ts";
import type { State } from "../engine/state.ts";

/** What those who perform jobs need of the execution. */
export interface Workshop {
  readonly state: State;
  readonly secrets: Secrets;
  send(event: Event): Verdict;
  /** Resolves when all that was sent is durable. */
  committed(): Promise<void>;
  /** Keeps the object alive for some work, and deals with its failure. */
  inBackground(work: Promise<void>): void;
}
