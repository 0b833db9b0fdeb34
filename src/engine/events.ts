/** The events that go into the engine, and the results that come out. */

import type { Suspension, ToolProgress } from "../language/actions/suspension.ts";
import type { PlaceEvent } from "./admission/protocol.ts";
import type {
  Change,
  Effect,
  Effects,
  ExecutionStatus,
  LogLine,
  OutboxMessage,
  ParentLink,
  Phase,
} from "./state/records.ts";
import type { KeyedSignalEvent } from "./waits/keyed-protocol.ts";

/** One run of a task's action. `token` is a fencing token: it goes stale when the task is cancelled or restarted. */
export interface Job {
  taskId: string;
  token: number;
}

export type Outcome = { logs?: LogLine[]; warning?: string } & (
  | { value: unknown }
  /** The call cannot finish yet. */
  | { suspend: Suspension }
  /** A `final` error is one that another attempt would only repeat. A `rejected` call certainly had no effect. */
  | { error: string; final?: boolean; rejected?: boolean; retryAfterMs?: number }
);

export interface SignalEvent {
  type: "signal";
  name: string;
  payload: unknown;
  /** The payload came from a form, so its strings may stand for numbers and booleans. */
  fromForm?: boolean;
  stepId?: string;
  waitId?: string;
  /** The sender may answer only gates, or only other signal steps. */
  onlyFor?: "gates" | "others";
  idempotencyKey?: string;
  by: string;
  /** Who the sender says they are. It is not verified. */
  statedName?: string;
}

export interface SubmitEvent {
  type: "submit";
  stepId: string;
  result?: unknown;
  error?: string;
}

export interface RollbackReport {
  done: boolean;
  /** Tasks whose undo succeeded, and those whose undo failed. */
  undone: string[];
  failed: string[];
  /** Steps that completed and have no undo, or that have an effect which no undo reaches. */
  irreversible: string[];
  /** The tasks of those steps that made a call whose outcome is unknown. Absent if there are none. */
  uncertain?: string[];
}

/** A child's status, for the parent's task that waits for it. */
export interface ChildReport extends Pick<ParentLink, "taskId" | "ticket"> {
  workflowId?: string;
  /** Grows with each change of phase. A copy of an earlier report may arrive after a later one. */
  serial?: number;
  phase: Phase;
  status: ExecutionStatus;
  error?: string;
  refused?: boolean;
  output?: unknown;
  rollback?: RollbackReport;
  /** Once it has ended: what it leaves behind, its warnings about failed items, and its other warnings. */
  effects?: Effects;
  failedItems?: string[];
  warnings?: string[];
}

/** The events that a person, a program or another execution may send. */
export type OutsideEvent =
  | SignalEvent
  | KeyedSignalEvent
  | SubmitEvent
  | PlaceEvent
  | { type: "cancel" | "resume" | "rollback"; by: string }
  /** `wish` is what the parent requests. Objects of two versions exchange this during a deploy, so the name is fixed. */
  | { type: "parent"; wish: "run" | "rollback"; link: ParentLink }
  | { type: "child"; report: ChildReport }
  /** A connection that calls wait for has a new grant, or has changed in another way. */
  | { type: "authorized"; connectionId: string }
  /** A call's turn at its connection has come. */
  | { type: "permitted"; taskId: string };

export type Event =
  /** The first event for a state that was just made or loaded. */
  | { type: "open" }
  /** Time has passed. */
  | { type: "tick" }
  /** A job is about to make its call. It may do so only once the verdict is a success and the changes are stored. */
  | { type: "begin"; job: Job; effect: Effect }
  | { type: "finish"; job: Job; outcome: Outcome }
  /** The object that made a job's request has restarted, so its outcome is unknown. */
  | { type: "interrupt"; job: Job }
  | { type: "progress"; job: Job; progress: ToolProgress }
  /** A message has left the outbox. `refusal` says why it found no child, and `reply` is an owner's. */
  | { type: "delivered"; message: OutboxMessage; refusal?: string; reply?: unknown }
  | OutsideEvent;

/** A `compute` job runs code and leaves no trace outside; a `call` job must `begin` first. */
export type Command =
  | { type: "compute" | "call"; job: Job }
  /** Asks for the event `authorized`, once there is a new sign-in. */
  | { type: "subscribe"; connectionId: string };

export interface Verdict {
  success: boolean;
  message?: string;
  /** For a refusal: whether the request is wrong, not the sender's to make, or right but at the wrong time. */
  fault?: "invalid" | "conflict" | "forbidden";
  signalId?: string;
  /** For a submission: the task that took it. */
  taskId?: string;
  /** For a resume: what runs again. */
  rerun?: string[];
}

export const ACCEPTED: Verdict = { success: true };

export function refuse(fault: NonNullable<Verdict["fault"]>, message: string): Verdict {
  return { success: false, fault, message };
}

export interface Transition {
  /** To be stored together, before any command is carried out or the verdict is sent. */
  changes: Change[];
  commands: Command[];
  verdict: Verdict;
}
