/** What an execution stores. A released field keeps its meaning: running executions outlive deploys. */

import type { JsonObject } from "../../basics/json.ts";
import type { Continuation } from "../../language/actions/suspension.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import type { Claim, FlowControl } from "../admission/protocol.ts";
import type { OwnerRequest } from "../owners/requests.ts";

/** What the execution runs. It never changes. */
export interface Snapshot {
  workflow: Workflow;
  /** The stored workflow that it was copied from; absent for an inline one. */
  workflowId?: string;
  /** Outputs by step name. With these, the execution is a dry run and changes nothing outside. */
  mocks?: JsonObject;
  /** How many parents it has above it. */
  depth?: number;
  /** The origin of the request that started it, which is the base of its approval links. */
  origin?: string;
  /** The allow-list of the key that started it. Its children are held to it. */
  tools?: string[];
  flowControl?: FlowControl;
  /** The owners of the places that its ancestors hold. */
  ancestorPlaces?: string[];
}

export type ExecutionStatus = "enqueued" | "running" | "success" | "error" | "cancelled";

/** The format of all that an execution stores. Raise it, and upgrade in `loadState`, if old records would be misread. */
export const FORMAT = 1;

export interface Execution {
  format: number;
  id: string;
  status: ExecutionStatus;
  /** Counts the changes that must reach the index in D1. */
  revision: number;
  resumes: number;
  createdBy: string;
  createdAt: number;
  updatedAt: number;
  startAt: number;
  startedAt?: number;
  endedAt?: number;
  deadlineAt?: number;
  error?: string;
  /** The step whose `bail` ended it. */
  bailedAt?: string;
  /** It failed at a gate, its own or a child's. */
  refused?: boolean;
  /** It has a question open. */
  asking?: boolean;
  /** A child of it, at any depth, has a question open. */
  childAsking?: boolean;
  claim?: Claim;
  rollback?: { done: boolean };
  /** It failed, and its workflow has a `catch`, which reads `error` as `@ctx.error`. */
  catch?: { done: boolean; error: Failure; cancelledBy?: string };
  /** `told` is the phase that was last reported to the parent. */
  parent?: ParentLink & { told: Phase };
  /** How many children it has started, and how many messages it has put in its outbox. */
  children: number;
  messages: number;
  /** How many reminders it has started. */
  reminders?: number;
  /** The number of the message that asks for the saved state, until it is answered. */
  stateRequest?: number;
  inputBytes: number;
  outputBytes?: number;
  warnings: string[];
  audit: AuditEntry[];
}

/** Why an execution failed. `step` is the one that failed, or that was under way at the deadline. */
export interface Failure {
  step: string | null;
  message: string;
}

/** The task of another execution that waits for this one. */
export interface ParentLink {
  id: string;
  taskId: string;
  /** The number of the parent's latest outbox message to this child. The name is stored, so it is fixed. */
  ticket: number;
  /** Warnings about failed items in the steps that this task depends on. */
  warnings?: string[];
}

/** What a call does to the world, as far as its server says. */
export type Effect = "reads" | "idempotent" | "writes";

/** The side effects of calls that are not read-only. */
export interface Effects {
  /** A call went through. */
  changed?: boolean;
  /** A call failed in a way that leaves its outcome unknown. */
  uncertain?: boolean;
}

/** The effects of a task that a resume removed, or of a child that a retry replaced. Nothing can undo them. */
export interface Replaced extends Effects {
  id: string;
  step: string;
}

/**
 * `asking`: it has a question open, and other work too. `blocked`: it can go on only with an answer from outside.
 * `ended`: any rollback or catch is over too.
 */
export type Phase = "working" | "asking" | "blocked" | "ended";

export interface OutboxMessage {
  number: number;
  /** `abandon` goes to no execution, but to the server that holds the work of `continuation`. */
  type: "run" | "rollback" | "cancel" | "report" | "abandon" | "owner";
  to: string;
  /** The task that waits for the answer. */
  taskId?: string;
  continuation?: Continuation;
  /** For the owner that `to` names. */
  request?: OwnerRequest;
}

export interface AuditEntry {
  type:
    | "created"
    | "signalled"
    | "cancelled"
    | "resumed"
    | "succeeded"
    | "failed"
    | "rollback_started"
    | "rollback_ended";
  at: number;
  by?: string;
  /** Of a signal: its name, the step that took it and, at a gate, whether it approved. */
  signalName?: string;
  key?: string;
  step?: string;
  approved?: boolean;
  comment?: string;
  /** Who the sender said they were. Unlike `by`, it is not verified. */
  statedName?: string;
}

/** A signal that has arrived. The value under its key is its payload, until a step takes it. */
export interface Signal {
  /** From 1, in order of arrival. */
  number: number;
  name: string;
  stepId?: string;
  idempotencyKey?: string;
  sentBy: string;
  receivedAt: number;
  bytes: number;
  /** If it was sent by key: its serial in that key's mailbox, and the ticket of the wait that took it. */
  keyed?: { key: string; serial: number; ticket: number };
  takenBy?: string;
  waitId?: string;
  /** If a gate took it: whether it approved. */
  approved?: boolean;
  /** For the audit log, which outlasts the payload. */
  comment?: string;
  statedName?: string;
}

export function signalIdOf(execution: Execution, signal: Signal): string {
  return `${execution.id}:${signal.number}`;
}

export interface LogLine {
  level: string;
  message: string;
}

/** A key holds a small record, which is always in memory, or a value as JSON, which is read on demand, or both. */
export const KEYS = {
  /** Its value is the output. */
  execution: "execution",
  snapshot: "snapshot",
  input: "input",
  state: "state",
  claim: (id: string): string => `claim:${id}`,
  selection: (id: string): string => `selection:${id}`,
  task: (id: string): string => `task:${id}`,
  invalidOutput: (id: string): string => `misfit:${id}`,
  replaced: (id: string): string => `replaced:${id}`,
  logs: (id: string): string => `logs:${id}`,
  conversation: (id: string): string => `conversation:${id}`,
  continuation: (id: string): string => `continuation:${id}`,
  callLog: (step: string): string => `calls:${step}`,
  message: (number: number): string => `letter:${number}`,
  signal: (number: number): string => `signal:${number}`,
} as const;

/** One key to write. An absent field stays as it is; a `null` record removes the key with its value. */
export interface Change {
  key: string;
  record?: object | null;
  value?: string;
}

/** What the engine sees of storage. */
export interface Stored {
  records(): Iterable<[key: string, record: unknown]>;
  value(key: string): string | undefined;
}
