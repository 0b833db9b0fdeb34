/** What an execution and the owner of its place say to each other. */
import type { Concurrency } from "../../language/schema/flow-control.ts";

type Overflow = NonNullable<Concurrency["overflow"]>;

/** The field of the workflow that a place is claimed for. */
export type Rule = "debounce" | "concurrency";

/** `round` counts the execution's resumes: each one claims a place anew. Asking twice in a round only repeats the answer. */
export type PlaceRequest = { binding: "PLACES"; rule: Rule; round: number } & (
  | { type: "acquire"; limit: number; overflow: Overflow }
  | { type: "release" }
);

/** Where a claim stands. `full` is for one that found no room in the queue. */
export type Standing =
  { status: "held" | "queued" | "skipped" | "full" | "released" } | { status: "replaced"; by: string };

/** The owner says that a claim's standing has changed. An execution refuses this if it no longer has the claim. */
export interface PlaceEvent {
  type: "place";
  rule: Rule;
  round: number;
  standing: Standing;
}

/** The owner that counts an execution, and the key's value as people are shown it. */
interface Group {
  owner: string;
  key?: string;
}

/** A workflow's `debounce` and `concurrency`, with their keys resolved. */
export interface FlowControl {
  debounce?: Group & { ms: number };
  /** `nested` says that an ancestor holds one of these places, so to wait for one could be a deadlock. */
  concurrency?: Group & { limit: number; overflow: Overflow; nested?: boolean };
}

/** A place that an execution has asked for, and has yet to release. */
export interface Claim {
  rule: Rule;
  round: number;
  /** The number of the outbox message whose reply it waits for. */
  request?: number;
  /** For `debounce`: when the wait for a later execution ends. */
  quietAt?: number;
}
