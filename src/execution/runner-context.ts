import type { Secrets } from "../access/secrets.ts";
import type { Event, Verdict } from "../engine/events.ts";
import type { OwnerMessage } from "../engine/owners/requests.ts";
import type { ParentLink } from "../engine/state/records.ts";
import type { State } from "../engine/state/state.ts";
import type { Continuation } from "../language/actions/suspension.ts";
import type { Env } from "../platform/env.ts";
import type { Budget } from "./budget.ts";
import type { ExecutionStub } from "./execution-at.ts";
import type { MeshTokens } from "./storage/mesh-tokens.ts";

/** The runner, as its background jobs see it. */
export interface RunnerContext {
  readonly env: Env;
  readonly state: State;
  readonly meshTokens: MeshTokens;
  readonly secrets: Secrets;
  readonly budget: Budget;
  /** The runner has failed or its execution was erased, so nothing may touch storage any more. */
  readonly broken: boolean;
  send(event: Event): Verdict;
  /** Another execution. Calls to it count as hops. */
  executionAt(id: string): ExecutionStub;
  callOwner(name: string, message: OwnerMessage): Promise<unknown>;
  startChild(child: ChildRequest): Promise<Delivery>;
  /** Stops the work that a server holds for a call that was given up. */
  abandon(continuation: Continuation): Promise<void>;
  /** Resolves when the changes of every event so far are durable. */
  committed(): Promise<void>;
  /** Keeps the object alive until the work ends. If it fails, the runner is broken. */
  inBackground(work: Promise<void>): void;
  /** Deletes all that the execution has stored. */
  erase(): Promise<void>;
}

/** Work that follows from what is stored, and is tried until it is done. */
export interface BackgroundJob {
  readonly busy: boolean;
  /** When the job next needs the alarm. */
  readonly wakeAt: number | undefined;
  /** Starts whatever is due. The runner calls this after every event, so it must send none before it returns. */
  startDue(): void;
}

/** A child execution that a step asks for. */
export interface ChildRequest {
  id: string;
  workflowId: string;
  link: ParentLink;
  /** Whether the step still wants the child. It may be cancelled while the workflow is being read. */
  isAwaited(): boolean;
  /** @throws ValueError */
  resolveInput(): unknown;
}

/** An outbox message needs no further attempt. `refusal` says why its recipient could not act on it. */
export interface Delivery {
  refusal?: string;
  /** What an owner answered. */
  reply?: unknown;
}
