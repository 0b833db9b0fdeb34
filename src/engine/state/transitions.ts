/** The changes that a task goes through. Each puts the task on the work queue, so that `advance` acts on it. */

import { byteLength } from "../../basics/bytes.ts";
import { shorten } from "../../basics/json.ts";
import { CATCH_NAME } from "../../language/actions/catch.ts";
import { ValueError } from "../../language/value-error.ts";
import { keepEffectsOf } from "../recovery/effects.ts";
import { abandonContinuation } from "../suspensions/continuations.ts";
import { closeKeyedWait } from "../waits/keyed-waits.ts";
import { encodeTask } from "./codec.ts";
import { idIn } from "./nesting.ts";
import { KEYS, type LogLine } from "./records.ts";
import type { State } from "./state.ts";
import {
  type Ending,
  errorOf,
  iterationCount,
  iterationId,
  progressAs,
  type SubtaskKind,
  type SubtaskRef,
  subtaskId,
  type Task,
  type TaskState,
  type TaskStatus,
  wasRefused,
} from "./task.ts";

const ERROR_LENGTH = 2_000;
const LOG_LINES = 300;
/** The statuses that a call goes through from its first request to its result. */
const WITHIN_CALL = new Set<TaskStatus>(["ready", "throttled", "calling", "suspended"]);

/** The iterations of a step that have started, in order. */
export function iterationsOf(state: State, parent: Task): Task[] {
  return Array.from({ length: iterationCount(parent) ?? 0 }, (_, index) =>
    state.tasks.get(iterationId(parent.id, index)),
  ).filter((task) => task !== undefined);
}

/** Queues the task of a step. It is made if there is none, and gets fresh attempts if it was cancelled. */
export function ensureStep(state: State, step: string, block: Task | undefined): Task {
  return ensure(state, { id: idIn(block, step), step, block: block?.id });
}

export function ensureIteration(state: State, { id, step, block }: Task, index: number): Task {
  return ensure(state, { id: iterationId(id, index), step, index, block });
}

export function ensureSubtask(state: State, owner: Task, { id, ...kind }: SubtaskRef): Task {
  const { step, index, block } = owner;
  return ensure(state, { id, step, index, block, subtask: { ...kind, owner: owner.id } });
}

/** The catch works for the execution, so no task owns it. */
export function ensureCatchTask(state: State): Task {
  return ensure(state, { id: CATCH_NAME, step: CATCH_NAME, subtask: { role: "catch", owner: "" } });
}

/** Has a task wait for a new subtask. */
export function awaitSubtask(state: State, task: Task, kind: SubtaskKind): void {
  const count = (task.subtasks?.count ?? 0) + 1;
  task.subtasks = { count, awaited: { ...kind, id: subtaskId(task, kind.role, count) } };
  setState(state, task, { status: "supervising" });
}

type Identity = Pick<Task, "id" | "step" | "index" | "block" | "subtask">;

function ensure(state: State, { id, step, index, block, subtask }: Identity): Task {
  let task = state.tasks.get(id);
  if (!task) {
    task = {
      id,
      step,
      index,
      block,
      subtask,
      generation: state.execution.resumes,
      startedAt: state.now,
      state: { status: "ready" },
      attempt: { number: 1, stage: "act" },
      output: {},
      progress: undefined,
      subtasks: undefined,
    };
    state.addTask(task);
  } else if (task.state.status === "cancelled") {
    task.attempt = { ...task.attempt, number: 1, interruptions: undefined, lastError: undefined };
    setState(state, task, { status: "ready" });
  }
  state.workQueue.add(task);
  return task;
}

/** Also stores the task, with any other change that is made to it before the event is done. */
export function setState(state: State, task: Task, next: TaskState): void {
  if (!WITHIN_CALL.has(next.status)) {
    abandonContinuation(state, task);
    state.toolProgress.delete(task.id);
  }
  if (next.status !== "waiting") closeKeyedWait(state, task);
  task.state = next;
  if (next.status !== "calling") {
    state.jobs.delete(task.id);
    state.permitted.delete(task.id);
  }
  state.track(task);
  state.workQueue.add(task);
  state.storage.writeRecord(KEYS.task(task.id), () => encodeTask(task));
}

export function endTask(state: State, task: Task, ending: Ending): void {
  // A task that is skipped or cancelled goes on showing its last error.
  task.attempt.lastError = ending.status === "success" || ending.status === "error" ? undefined : errorOf(task);
  setState(state, task, Object.assign({ endedAt: state.now, order: ++state.lastOrder }, ending));
}

export function succeed(state: State, task: Task): void {
  endTask(state, task, { status: "success" });
}

export function fail(state: State, task: Task, error: string): void {
  endTask(state, task, { status: "error", error: tidyError(error) });
}

/** Fails a step because an iteration did. A refusal at a child's gate is passed up, so that no retry asks again. */
export function failWithIteration(state: State, parent: Task, iteration: Task): void {
  if (parent.progress?.kind === "iterations") parent.progress.refused = wasRefused(iteration);
  fail(state, parent, `${iteration.id}: ${errorOf(iteration)}`);
}

export function setIterating(state: State, parent: Task, count: number): void {
  parent.progress = { kind: "iterations", count, refused: wasRefused(parent) };
  setState(state, parent, { status: "iterating" });
}

/** Shortens a long error in the middle, because a chain of causes names the root cause at its end. */
export function tidyError(error: string): string {
  const text = error.trim() || "It failed and gave no reason.";
  return text.length > ERROR_LENGTH
    ? shorten(text, ERROR_LENGTH / 2) + text.slice(-ERROR_LENGTH / 2).toWellFormed()
    : text;
}

/** Runs `work`. A `ValueError` fails the task without a retry, since the same data would fail again. */
export function orFail(state: State, task: Task, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    fail(state, task, error.message);
  }
}

export function storeOutput(state: State, task: Task, json: string): void {
  task.output.bytes = byteLength(json);
  if (task.output.rejected) task.output.rejected = undefined;
  dropInvalidOutput(state, task);
  state.storage.writeValue(KEYS.task(task.id), json);
}

/** An invalid output has a key of its own: the task's key holds the tool's result, which a resume transforms again. */
export function storeInvalidOutput(state: State, task: Task, json: string): void {
  task.output.invalid = true;
  state.storage.writeValue(KEYS.invalidOutput(task.id), json);
}

function dropInvalidOutput(state: State, task: Task): void {
  if (!task.output.invalid) return;
  state.storage.remove(KEYS.invalidOutput(task.id));
  task.output.invalid = undefined;
}

/** Why `verify` rejected the task's latest answer, if it did. The reason is cleared, so it is acted on once. */
export function takeFeedback(task: Task): string | undefined {
  const answer = progressAs(task, "answer");
  if (answer) task.progress = { kind: "answer", rejections: answer.rejections };
  return answer?.feedback;
}

export function removeTask(state: State, task: Task): void {
  keepEffectsOf(state, task);
  dropInvalidOutput(state, task);
  state.deleteTask(task);
  state.storage.remove(KEYS.task(task.id));
}

export function readLogs(state: State, task: Task): LogLine[] {
  return JSON.parse(state.storage.json(KEYS.logs(task.id))) ?? [];
}

export function appendLogs(state: State, task: Task, lines: LogLine[]): void {
  if (lines.length === 0) return;
  state.storage.writeValue(KEYS.logs(task.id), JSON.stringify([...readLogs(state, task), ...lines].slice(-LOG_LINES)));
}
