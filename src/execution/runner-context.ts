import type { Secrets } from "../access/secrets.ts";
import type { Event, Verdict } from "../engine/events.ts";
import type { State } from "../engine/state/state.ts";
import type { Env } from "../platform/env.ts";
import type { Budget } from "./budget.ts";
import type { ExecutionStub } from "./execution-at.ts";
import type { MeshTokens } from "./storage/mesh-tokens.ts";

/** What those who perform jobs need of the execution. */
export interface RunnerContext {
  readonly env: Env;
  readonly state: State;
  readonly meshTokens: MeshTokens;
  readonly secrets: Secrets;
  readonly budget: Budget;
  /** It was erased or has failed, and must not touch storage any more. */
  readonly broken: boolean;
  send(event: Event): Verdict;
  /** Another execution. Calls to it count as hops. */
  executionAt(id: string): ExecutionStub;
  /** Resolves when all that was sent is durable. */
  committed(): Promise<void>;
  /** Keeps the object alive for some work, and deals with its failure. */
  inBackground(work: Promise<void>): void;
  /** Deletes all that the execution has stored. */
  erase(): Promise<void>;
}

/** Work that follows from what is stored, and is tried until it is done. */
export interface BackgroundJob {
  readonly busy: boolean;
  /** When it next wants the alarm. */
  readonly wakeAt: number | undefined;
  /** Starts whatever is due. It is called after every event, and must send none before it returns. */
  attend(): void;
}
