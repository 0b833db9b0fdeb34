/** What an execution stores. A released field keeps its meaning: running executions outlive deploys. */
import type { JsonObject } from "../basics/json.ts";
import type { Workflow } from "../language/schema/workflow.ts";

/** What the execution runs. It never changes. */
export interface Snapshot {
  workflow: Workflow;
  /** The stored workflow that it was copied from; absent for an inline one. */
  workflowId?: string;
  /** Outputs by step name. With these, the execution is a dry run and changes nothing outside. */
  mocks?: JsonObject;
}

export type ExecutionStatus = "enqueued" | "running" | "success" | "error" | "cancelled";

export interface Execution {
  id: string;
  status: ExecutionStatus;
  /** Counts the changes that the index should hear of. */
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
  inputBytes: number;
  outputBytes?: number;
  warnings: string[];
  audit: AuditEntry[];
}

export interface AuditEntry {
  type: "created" | "signalled" | "cancelled" | "resumed" | "succeeded" | "failed";
  at: number;
  by?: string;
  detail?: string;
}

export type TaskStatus =
  /** About to be performed. It need not be stored: nothing has happened, and a load finds it again. */
  | "ready"
  /** A call is recorded and may be under way. */
  | "calling"
  | "waiting"
  | "backoff"
  /** The parent of iterations. */
  | "iterating"
  | "success"
  | "error"
  /** Closed when the execution ended. A resume takes it up again. */
  | "cancelled";

/** One step, or one iteration of a step, with its attempts. The value under its key is its output. */
export interface Task {
  /** `pay`, or `each[3]`. */
  id: string;
  step: string;
  index?: number;
  status: TaskStatus;
  /** Where the attempt stands. At `transform`, the task's value is the tool's result. */
  stage: "act" | "transform";
  /** From 1. */
  attempt: number;
  /** The execution's `resumes` when the task was made. It is part of the idempotency key. */
  generation: number;
  startedAt: number;
  endedAt?: number;
  /** When its backoff ends, or its wait times out. */
  wakeAt?: number;
  waitingSince?: number;
  /** Its call does no harm if made twice. */
  repeatable?: boolean;
  interruptions?: number;
  error?: string;
  bytes?: number;
  /** On the parent of iterations: how many there are. */
  count?: number;
}

/** The value under its key is its payload, until a step takes it. */
export interface Signal {
  /** From 1, in order of arrival. */
  number: number;
  name: string;
  stepId?: string;
  idempotencyKey?: string;
  sentBy: string;
  receivedAt: number;
  bytes: number;
  takenBy?: string;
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
  task: (id: string): string => `task:${id}`,
  logs: (id: string): string => `logs:${id}`,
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
