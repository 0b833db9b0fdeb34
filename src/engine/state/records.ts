/** What an execution stores. A released field keeps its meaning: running executions outlive deploys. */
import type { JsonObject } from "../../basics/json.ts";
import type { Workflow } from "../../language/schema/workflow.ts";

/** What the execution runs. It never changes. */
export interface Snapshot {
  workflow: Workflow;
  /** The stored workflow that it was copied from; absent for an inline one. */
  workflowId?: string;
  /** Outputs by step name. With these, the execution is a dry run and changes nothing outside. */
  mocks?: JsonObject;
  /** How many parents it has above it. */
  depth?: number;
  /** Where the request that started it came to: the base of its approval links. */
  origin?: string;
  /** The allow-list of the key that started it. Its children are held to it. */
  tools?: string[];
}

export type ExecutionStatus = "enqueued" | "running" | "success" | "error" | "cancelled";

/** The format of all that an execution stores. Raise it, and upgrade in `loadState`, if old records would be misread. */
export const FORMAT = 1;

export interface Execution {
  format: number;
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
  /** It failed at a gate, its own or a child's. */
  refused?: boolean;
  /** It has a question open. */
  asking?: boolean;
  /** A child of it has, at any depth. */
  childAsking?: boolean;
  rollback?: { done: boolean };
  /** `told` is the phase that the parent last heard of. */
  parent?: ParentLink & { told: Phase };
  /** How many children it has started, and how many letters it has posted. */
  children: number;
  letters: number;
  inputBytes: number;
  outputBytes?: number;
  warnings: string[];
  audit: AuditEntry[];
}

/** The task of another execution that waits for this one. */
export interface ParentLink {
  id: string;
  taskId: string;
  /** The number of the letter that it last sent. */
  ticket: number;
  /** About failed items in the steps that this task follows. */
  warnings?: string[];
}

/** What a call does to the world, as far as its server says. */
export type Effect = "reads" | "idempotent" | "writes";

/** What calls that do more than read have come to. */
export interface Effects {
  /** One went through. */
  changed?: boolean;
  /** One failed in a way that leaves its outcome unknown. */
  uncertain?: boolean;
}

/** The effects of a task that a resume removed, or of a child that a task let go of. Nothing can undo them. */
export interface Replaced extends Effects {
  id: string;
  step: string;
}

/**
 * `asking`: it has a question open, and other work too. `blocked`: it can go on only with an answer from outside.
 * `ended`: any rollback is over too.
 */
export type Phase = "working" | "asking" | "blocked" | "ended";

export interface OutboxMessage {
  number: number;
  type: "run" | "rollback" | "cancel" | "report";
  to: string;
  /** The task that waits for the answer. */
  taskId?: string;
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
  /** Of a signal: its name, the step that took it and, at a gate, what it said. */
  signalName?: string;
  step?: string;
  approved?: boolean;
  comment?: string;
  /** Who the sender said they were. Unlike `by`, nothing vouches for it. */
  statedName?: string;
}

export type TaskStatus =
  /** About to be performed. It need not be stored: nothing has happened, and a load finds it again. */
  | "ready"
  /** A call is recorded and may be under way. */
  | "calling"
  | "waiting"
  | "backoff"
  /** The pause before an iteration of a loop. */
  | "delayed"
  /** The parent of iterations. */
  | "iterating"
  /** It waits for one of its errands. */
  | "supervising"
  | "skipped"
  | "success"
  | "error"
  /** Closed when the execution ended. A resume takes it up again. */
  | "cancelled";

/** What an errand does for its owner. `rollback` rolls the owner's child back; `reply` and `tool` serve a model. */
export type Role = "verify" | "compensate" | "rollback" | "notify" | "reply" | "tool";

/** A tool call of a model, by its place in the conversation. */
export interface CallPlace {
  name: string;
  turn: number;
  position: number;
}

export interface SubtaskRef {
  id: string;
  role: Role;
  call?: CallPlace;
}

/** One step, one iteration of a step, or an errand of either, with its attempts. The value under its key is its output. */
export interface Task extends Effects {
  /** `pay`, `each[3]`, or `each[3] verify`. No step has a space in its name. */
  id: string;
  step: string;
  index?: number;
  /** On an errand: what it does, and for which task. */
  role?: Role;
  owner?: string;
  call?: CallPlace;
  status: TaskStatus;
  /** Where the attempt stands. At `transform`, the task's value is the tool's result; at `verify`, its output. */
  stage: "act" | "transform" | "verify";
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
  /** Of its latest call. */
  effect?: Effect;
  /** More than one of its calls went through. `compensate` undoes only one. */
  repeated?: boolean;
  /** Its call went through and its output missed `outputSchema`. That output is kept for `compensate`. */
  misfit?: boolean;
  /** What its output lacks because items failed: its own, or those of its child. */
  partial?: string;
  interruptions?: number;
  error?: string;
  bytes?: number;
  /** On the parent of iterations: how many there are. */
  count?: number;
  /** On an iteration of a loop: no other follows. */
  last?: boolean;
  /** Its place in the order in which tasks ended. */
  order?: number;
  /** The errand that it supervises, and how many it has sent. */
  errand?: SubtaskRef;
  errands?: number;
  /** Why `verify` turned down the answer of a model or an agent, and how many it has turned down. */
  objection?: string;
  objections?: number;
  /** `verify` turned its output down, and no other result has taken its place. A rollback must still undo it. */
  turnedDown?: boolean;
  sleepsUntil?: number;
  /** The execution that a workflow action started, and the letter that it is to answer. */
  child?: string;
  ticket?: number;
  childPhase?: Phase;
  /** The `serial` of the report that gave `childPhase`. */
  childSerial?: number;
  /** What the child had left behind when it reported its end. */
  childEffects?: Effects;
  /** Its child failed at a gate. */
  refused?: boolean;
  /** On a `rollback` errand: the child had nothing that could be undone. */
  undidNothing?: boolean;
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
  waitId?: string;
  /** If a gate took it: what it said. */
  approved?: boolean;
  /** For the audit log, which outlasts the payload. */
  comment?: string;
  statedName?: string;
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
  misfit: (id: string): string => `misfit:${id}`,
  replaced: (id: string): string => `replaced:${id}`,
  logs: (id: string): string => `logs:${id}`,
  conversation: (id: string): string => `conversation:${id}`,
  letter: (number: number): string => `letter:${number}`,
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
