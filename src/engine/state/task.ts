/**
 * A task in memory. What holds only in one status is in `state`, and what holds only for one kind of work is in
 * `progress`. To add either, add a member to that union, and its stored fields to `codec.ts`.
 */
import type { Suspension } from "../../language/actions/suspension.ts";
import type { Effect, Effects, Phase } from "./records.ts";

/** One step, one iteration of a step, or a subtask of either. The value under its storage key is its output. */
export interface Task {
  /** `pay`, `each[3]`, `each[3] verify`, or in blocks `line[3][0]`. No step has a space in its name. */
  readonly id: string;
  readonly step: string;
  /** Which iteration it is, or belongs to. */
  readonly index?: number;
  /** The id of the run of a block that it is in. */
  readonly block?: string;
  /** Set if it is a subtask: what it does, and the id of the task that it does it for. */
  readonly subtask?: SubtaskKind & { owner: string };
  /** The execution's `resumes` when the task was made. It is part of the idempotency key. */
  readonly generation: number;
  readonly startedAt: number;
  /** Changed only by `setState`, which also updates the indexes and stores the task. */
  state: TaskState;
  attempt: Attempt;
  output: OutputInfo;
  progress?: Progress;
  /** How many subtasks it has numbered, and the one whose result it needs. That one outlasts a cancel or a failure. */
  subtasks?: { count: number; awaited?: SubtaskRef };
}

export type TaskState =
  /** About to be performed. It need not be stored: nothing has happened, and a load finds it again. */
  | { status: "ready"; hasTurn?: boolean }
  /** A call is recorded and may be under way. */
  | { status: "calling" }
  /** For a signal, a submission, a time or a child. `wakeAt` is the end of the sleep, or the timeout. */
  | { status: "waiting"; wakeAt?: number; reminders?: Reminders; keyed?: KeyedWait }
  | SuspendedState
  /** The pause before the next attempt. */
  | { status: "backoff"; wakeAt: number }
  /** The pause before an iteration of a loop. */
  | { status: "delayed"; wakeAt: number }
  /** It waits at `place` in line under `config.rate`, until it is `ready` and `hasTurn`. Only the first has a `wakeAt`. */
  | { status: "throttled"; place: number; wakeAt?: number }
  /** A step with `onceBy` waits for the answer to the message `request`, which says what items it gets. */
  | { status: "claiming"; request: number }
  /** It waits for its iterations. */
  | { status: "iterating" }
  /** A block waits for its steps. `wakeAt` is its timeout. */
  | { status: "running"; wakeAt?: number }
  /** It waits for one of its subtasks. */
  | { status: "supervising" }
  /** `order` is its place in the order in which tasks ended, which a rollback reverses. */
  | (Ending & { endedAt: number; order: number });

/** Its call has stopped, and is made again in the same attempt when what it waits for has come, or at `wakeAt`. */
export interface SuspendedState {
  status: "suspended";
  on: Suspension["on"];
  connectionId?: string;
  reason?: string;
  wakeAt?: number;
}

/** A task is `cancelled` when the execution ends before it does. A resume starts it again. */
export type Ending = { status: "success" | "skipped" | "cancelled" } | { status: "error"; error: string };

export type TaskStatus = TaskState["status"];

/** How far one wait has got with its `remind`. */
export interface Reminders {
  count: number;
  /** The id of the newest one's subtask. */
  latest?: string;
  /** When the next is due, if there is to be one. */
  dueAt?: number;
}

/** Where a wait with a `key` is registered, and under which number. */
export interface KeyedWait {
  mailbox: string;
  ticket: number;
}

export interface Attempt {
  /** From 1. */
  number: number;
  /** At `transform`, the task's value is the tool's result; at `verify`, it is the output to be checked. */
  stage: "act" | "transform" | "verify";
  /** How many restarts in a row have cut its call off. */
  interruptions?: number;
  /** Why the attempt before it failed. */
  lastError?: string;
  /** When the task last began to wait. It is part of the wait's id. */
  waitingSince?: number;
  /** Set while a continuation of its call is stored. It is `remote` if the server holds work for the call. */
  continues?: "local" | "remote";
  /** When that work times out. */
  deadlineAt?: number;
}

/** What is known of a task's output without reading it. */
interface OutputInfo {
  bytes?: number;
  /** What it lacks because items failed: the task's own, or those of its child. */
  partial?: string;
  /** The call went through, but its output did not fit `outputSchema`. That output is kept for `compensate`. */
  invalid?: boolean;
  /** `verify` rejected it, and no other output has taken its place. A rollback must still undo the call. */
  rejected?: boolean;
  /** On an iteration of a loop: whether this output ends the loop. */
  endsLoop?: boolean;
}

/** What a task keeps across attempts and resumes, by the kind of its work. It is absent until there is something. */
export type Progress =
  CallProgress | IterationsProgress | BlockProgress | ChildProgress | SleepProgress | AnswerProgress;

export interface CallProgress extends Effects {
  kind: "call";
  /** Of the latest call. */
  effect: Effect;
  /** More than one call went through. `compensate` undoes only one. */
  repeated?: boolean;
}

/** Of a step with `forEach` or `loop`. */
interface IterationsProgress {
  kind: "iterations";
  /** The number of items, or of the loop's iterations so far. */
  count: number;
  /** The iteration that failed the step was refused at a gate of its child. */
  refused?: boolean;
}

/** Of a run of a block that has started its steps. */
interface BlockProgress {
  kind: "block";
  /** It failed at a gate. */
  refused?: boolean;
}

export interface ChildProgress {
  kind: "child";
  /** The child execution. Absent if it could not be started, or if the next attempt must start another. */
  id?: string;
  /** The number of the outbox message that the child is to answer. */
  request: number;
  /** From the child's latest report before its end. `serial` tells a late copy of an earlier report. */
  phase?: Phase;
  serial?: number;
  /** What the child had left behind when it reported its end. */
  effects?: Effects;
  /** The child failed at a gate. */
  refused?: boolean;
  /** On a `rollback` subtask: the child had nothing that could be undone. */
  undidNothing?: boolean;
}

interface SleepProgress {
  kind: "sleep";
  until: number;
}

/** Of a model step or an instruction step, whose author can be told why `verify` rejected an answer. */
interface AnswerProgress {
  kind: "answer";
  rejections: number;
  /** The reason for the latest rejection, until it has been acted on. */
  feedback?: string;
}

/** `rollback` rolls the owner's child back. `reply` is a request to a model, and `tool` a call that a model asked for. */
export type SubtaskKind =
  | { role: "verify" | "compensate" | "rollback" | "notify" | "remind" | "catch" | "reply" }
  | { role: "tool"; call: ToolCallRef };

export type Role = SubtaskKind["role"];

export type SubtaskRef = SubtaskKind & { id: string };

/** A tool call of a model, by its place in the conversation. */
export interface ToolCallRef {
  name: string;
  turn: number;
  position: number;
}

/** The task's progress, if it is of that kind. */
export function progressAs<Kind extends Progress["kind"]>(
  task: Task | undefined,
  kind: Kind,
): Extract<Progress, { kind: Kind }> | undefined {
  return task?.progress?.kind === kind ? (task.progress as Extract<Progress, { kind: Kind }>) : undefined;
}

export function childIdOf(task: Task | undefined): string | undefined {
  return progressAs(task, "child")?.id;
}

/** Defined only for a step with `forEach` or `loop` that has begun to iterate. */
export function iterationCount(task: Task | undefined): number | undefined {
  return progressAs(task, "iterations")?.count;
}

/** Whether it failed because someone said no at a gate in a block or a child. */
export function wasRefused({ progress }: Task): boolean | undefined {
  return progress && "refused" in progress ? progress.refused : undefined;
}

/** Whether its latest call does no harm if made twice. */
export function isRepeatable(task: Task): boolean {
  const call = progressAs(task, "call");
  return call !== undefined && call.effect !== "writes";
}

export function hasEnded({ state }: Task): boolean {
  return "endedAt" in state;
}

export function endedAtOf({ state }: Task): number | undefined {
  return "endedAt" in state ? state.endedAt : undefined;
}

/** Its place in the order in which tasks ended; 0 if it has not ended. */
export function endingOrderOf({ state }: Task): number {
  return "order" in state ? state.order : 0;
}

export function wakeAtOf({ state }: Task): number | undefined {
  return "wakeAt" in state ? state.wakeAt : undefined;
}

export function remindersOf(task: Task | undefined): Reminders | undefined {
  return task?.state.status === "waiting" ? task.state.reminders : undefined;
}

export function keyedWaitOf({ state }: Task): KeyedWait | undefined {
  return state.status === "waiting" ? state.keyed : undefined;
}

export function suspensionOf({ state }: Task): SuspendedState | undefined {
  return state.status === "suspended" ? state : undefined;
}

/** Whether it tells someone of a wait, and so may read the approval link. */
export function isNotification(task: Task | undefined): boolean {
  return task?.subtask?.role === "notify" || task?.subtask?.role === "remind";
}

/** Why the task failed, or else why its previous attempt did. */
export function errorOf({ state, attempt }: Task): string | undefined {
  return state.status === "error" ? state.error : attempt.lastError;
}

export function iterationId(parentId: string, index: number): string {
  return `${parentId}[${index}]`;
}

export function subtaskId(owner: Task, role: Role, number = 1): string {
  return `${owner.id} ${role}${number > 1 ? ` ${number}` : ""}`;
}

/** Tells one wait of a task from its next, which may come with a further attempt or after a resume. */
export function waitIdOf({ generation, attempt }: Task): string {
  return `${generation}.${attempt.number}.${attempt.waitingSince}`;
}
