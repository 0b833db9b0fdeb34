/**
 * Translates between records in memory and format 1 in storage. A stored field never changes its name or meaning,
 * because running executions outlive deploys.
 */

import type { Effect, Effects, Execution, Phase } from "./records.ts";
import {
  type Attempt,
  endedAtOf,
  endingOrderOf,
  errorOf,
  type KeyedWait,
  keyedWaitOf,
  type Progress,
  type Reminders,
  type Role,
  remindersOf,
  type SubtaskRef,
  type SuspendedState,
  suspensionOf,
  type Task,
  type TaskState,
  type TaskStatus,
  type ToolCallRef,
  wakeAtOf,
} from "./task.ts";

export type StoredExecution = Omit<Execution, "messages"> & { letters: number };

export function encodeExecution({ messages, ...rest }: Execution): StoredExecution {
  return { ...rest, letters: messages };
}

export function decodeExecution({ letters, ...rest }: StoredExecution): Execution {
  return { ...rest, messages: letters };
}

/** A `Task`, flattened. `encodeTask` shows which part each field comes from. */
export interface StoredTask extends Effects {
  id: string;
  step: string;
  index?: number;
  block?: string;
  role?: Role;
  owner?: string;
  call?: ToolCallRef;
  generation: number;
  startedAt: number;

  status: TaskStatus;
  wakeAt?: number;
  reminders?: Reminders;
  keyed?: KeyedWait;
  place?: number;
  hasTurn?: boolean;
  claim?: number;
  suspendedOn?: SuspendedState["on"];
  connectionId?: string;
  suspendedBecause?: string;
  endedAt?: number;
  order?: number;
  error?: string;

  attempt: number;
  stage: Attempt["stage"];
  interruptions?: number;
  waitingSince?: number;
  continues?: Attempt["continues"];
  deadlineAt?: number;

  bytes?: number;
  partial?: string;
  misfit?: boolean;
  turnedDown?: boolean;
  last?: boolean;

  errands?: number;
  errand?: SubtaskRef;

  effect?: Effect;
  repeatable?: boolean;
  repeated?: boolean;
  count?: number;
  refused?: boolean;
  runsSteps?: true;
  child?: string;
  ticket?: number;
  childPhase?: Phase;
  childSerial?: number;
  childEffects?: Effects;
  undidNothing?: boolean;
  sleepsUntil?: number;
  objections?: number;
  objection?: string;
}

export function encodeTask(task: Task): StoredTask {
  const { subtask, attempt, output, subtasks } = task;
  const stored: StoredTask = {
    id: task.id,
    step: task.step,
    index: task.index,
    block: task.block,
    role: subtask?.role,
    owner: subtask?.owner,
    call: subtask?.role === "tool" ? subtask.call : undefined,
    generation: task.generation,
    startedAt: task.startedAt,

    status: task.state.status,
    wakeAt: wakeAtOf(task),
    reminders: remindersOf(task),
    keyed: keyedWaitOf(task),
    place: task.state.status === "throttled" ? task.state.place : undefined,
    hasTurn: task.state.status === "ready" ? task.state.hasTurn : undefined,
    claim: task.state.status === "claiming" ? task.state.request : undefined,
    suspendedOn: suspensionOf(task)?.on,
    connectionId: suspensionOf(task)?.connectionId,
    suspendedBecause: suspensionOf(task)?.reason,
    endedAt: endedAtOf(task),
    order: endingOrderOf(task) || undefined,
    error: errorOf(task),

    attempt: attempt.number,
    stage: attempt.stage,
    interruptions: attempt.interruptions,
    waitingSince: attempt.waitingSince,
    continues: attempt.continues,
    deadlineAt: attempt.deadlineAt,

    bytes: output.bytes,
    partial: output.partial,
    misfit: output.invalid,
    turnedDown: output.rejected,
    last: output.endsLoop,

    errands: subtasks?.count,
    errand: subtasks?.awaited,
  };
  // A spread would take several times as long, and this runs for every change of every task.
  return task.progress ? Object.assign(stored, encodeProgress(task.progress)) : stored;
}

function encodeProgress(progress: Progress): Partial<StoredTask> {
  switch (progress.kind) {
    case "call": {
      const { effect, changed, uncertain, repeated } = progress;
      return { effect, repeatable: effect !== "writes", changed, uncertain, repeated };
    }
    case "iterations":
      return { count: progress.count, refused: progress.refused };
    case "block":
      return { runsSteps: true, refused: progress.refused };
    case "child": {
      const { id: child, request: ticket, phase, serial, effects, refused, undidNothing } = progress;
      return { child, ticket, childPhase: phase, childSerial: serial, childEffects: effects, refused, undidNothing };
    }
    case "sleep":
      return { sleepsUntil: progress.until };
    case "answer":
      return { objections: progress.rejections, objection: progress.feedback };
  }
}

export function decodeTask(stored: StoredTask): Task {
  const { id, step, index, generation, startedAt, stage, interruptions, waitingSince, bytes, partial } = stored;
  const { continues, deadlineAt } = stored;
  const lastError = stored.status === "error" ? undefined : stored.error;
  return {
    id,
    step,
    index,
    block: stored.block,
    subtask: decodeSubtask(stored),
    generation,
    startedAt,
    state: decodeState(stored),
    attempt: { number: stored.attempt, stage, interruptions, lastError, waitingSince, continues, deadlineAt },
    output: { bytes, partial, invalid: stored.misfit, rejected: stored.turnedDown, endsLoop: stored.last },
    progress: decodeProgress(stored),
    subtasks: stored.errands === undefined ? undefined : { count: stored.errands, awaited: stored.errand },
  };
}

function decodeSubtask({ id, role, owner, call }: StoredTask): Task["subtask"] {
  if (role === undefined || owner === undefined) return undefined;
  if (role !== "tool") return { role, owner };
  if (!call) throw new Error(`The stored task "${id}" names no tool call.`);
  return { role, owner, call };
}

function decodeState(stored: StoredTask): TaskState {
  const { status, wakeAt, startedAt, endedAt = startedAt, order = 0, error = "" } = stored;
  switch (status) {
    case "ready":
      return { status, hasTurn: stored.hasTurn };
    case "calling":
    case "iterating":
    case "supervising":
      return { status };
    case "waiting":
      return { status, wakeAt, reminders: stored.reminders, keyed: stored.keyed };
    case "running":
      return { status, wakeAt };
    case "suspended":
      return {
        status,
        wakeAt,
        on: stored.suspendedOn ?? "poll",
        connectionId: stored.connectionId,
        reason: stored.suspendedBecause,
      };
    case "claiming":
      return { status, request: stored.claim ?? 0 };
    case "throttled":
      return { status, wakeAt, place: stored.place ?? 0 };
    case "backoff":
    case "delayed":
      return { status, wakeAt: wakeAt ?? startedAt };
    case "success":
    case "skipped":
    case "cancelled":
      return { status, endedAt, order };
    case "error":
      return { status, endedAt, order, error };
  }
}

/** Format 1 stores no tag, but each kind has a field that is always there and that no other kind has. */
function decodeProgress(stored: StoredTask): Progress | undefined {
  const { effect, changed, uncertain, repeated, count, refused, ticket, sleepsUntil, objections } = stored;
  if (effect !== undefined) return { kind: "call", effect, changed, uncertain, repeated };
  if (count !== undefined) return { kind: "iterations", count, refused };
  if (stored.runsSteps) return { kind: "block", refused };
  if (ticket !== undefined) {
    const { child: id, childPhase: phase, childSerial: serial, childEffects: effects, undidNothing } = stored;
    return { kind: "child", id, request: ticket, phase, serial, effects, refused, undidNothing };
  }
  if (sleepsUntil !== undefined) return { kind: "sleep", until: sleepsUntil };
  if (objections !== undefined) return { kind: "answer", rejections: objections, feedback: stored.objection };
  return undefined;
}
