/** The changes that a task goes through. Each puts it on the agenda, where its consequences are drawn. */

import { byteLength } from "../../basics/bytes.ts";
import { shorten } from "../../basics/json.ts";
import { ValueError } from "../../language/value-error.ts";
import { keepEffectsOf } from "../recovery/effects.ts";
import { type CallPlace, KEYS, type LogLine, type Role, type SubtaskRef, type Task } from "./records.ts";
import { hasEnded, type State } from "./state.ts";

const ERROR_LENGTH = 2_000;
const LOG_LINES = 300;

export function iterationId(step: string, index: number): string {
  return `${step}[${index}]`;
}

/** The iterations of a step that have started, in order. */
export function iterationsOf(state: State, parent: Task): Task[] {
  return Array.from({ length: parent.count ?? 0 }, (_, index) =>
    state.tasks.get(iterationId(parent.step, index)),
  ).filter((task) => task !== undefined);
}

/** Makes the task of a step or iteration, or takes up the one that is there: a cancelled one gets fresh attempts. */
export function takeUp(state: State, step: string, index?: number): Task {
  return findOrMake(state, { id: index === undefined ? step : iterationId(step, index), step, index });
}

export function takeUpSubtask(state: State, owner: Task, order: SubtaskRef): Task {
  return findOrMake(state, { ...order, step: owner.step, index: owner.index, owner: owner.id });
}

export function subtaskId(owner: Task, role: Role, number = 1): string {
  return `${owner.id} ${role}${number > 1 ? ` ${number}` : ""}`;
}

/** Has a task wait for a new errand. */
export function supervise(state: State, task: Task, role: Role, call?: CallPlace): void {
  const errands = (task.errands ?? 0) + 1;
  update(state, task, { status: "supervising", errands, errand: { role, id: subtaskId(task, role, errands), call } });
}

function findOrMake(state: State, identity: Pick<Task, "id" | "step" | "index" | "role" | "owner" | "call">): Task {
  let task = state.tasks.get(identity.id);
  if (!task) {
    const generation = state.execution.resumes;
    task = { ...identity, status: "ready", stage: "act", attempt: 1, generation, startedAt: state.now };
    state.tasks.set(task.id, task);
    state.live.add(task);
  } else if (task.status === "cancelled") {
    update(state, task, {
      status: "ready",
      attempt: 1,
      interruptions: undefined,
      endedAt: undefined,
      error: undefined,
    });
  }
  state.agenda.add(task);
  return task;
}

export function update(state: State, task: Task, changes: Partial<Task> & Pick<Task, "status">): void {
  Object.assign(task, { wakeAt: undefined }, changes);
  task.order = hasEnded(task) ? ++state.lastOrder : undefined;
  if (task.status !== "calling") state.jobs.delete(task.id);
  state.track(task);
  state.agenda.add(task);
  state.storage.writeRecord(KEYS.task(task.id), task);
}

/** Tells one wait of a task from its next, be that a further attempt or after a resume. */
export function waitIdOf({ generation, attempt, waitingSince }: Task): string {
  return `${generation}.${attempt}.${waitingSince}`;
}

export function storeOutput(state: State, task: Task, json: string): void {
  task.bytes = byteLength(json);
  task.turnedDown = undefined;
  dropMisfit(state, task);
  state.storage.writeValue(KEYS.task(task.id), json);
}

/** It has a key of its own: under the task's key is the tool's result, which a resume transforms again. */
export function storeMisfit(state: State, task: Task, json: string): void {
  task.misfit = true;
  state.storage.writeValue(KEYS.misfit(task.id), json);
}

function dropMisfit(state: State, task: Task): void {
  if (task.misfit) state.storage.remove(KEYS.misfit(task.id));
  task.misfit = undefined;
}

export function succeed(state: State, task: Task): void {
  update(state, task, { status: "success", endedAt: state.now, error: undefined });
}

export function fail(state: State, task: Task, error: string): void {
  update(state, task, { status: "error", endedAt: state.now, error: readable(error) });
}

/** Fails a step with one of its iterations. A "no" at a child's gate stays one, or a retry further up would ask again. */
export function failWith(state: State, parent: Task, iteration: Task): void {
  parent.refused = iteration.refused;
  fail(state, parent, `${iteration.id}: ${iteration.error}`);
}

/** A long error keeps its end too: that is where a chain of causes names the first. */
export function readable(error: string): string {
  const text = error.trim() || "It failed and gave no reason.";
  return text.length > ERROR_LENGTH
    ? shorten(text, ERROR_LENGTH / 2) + text.slice(-ERROR_LENGTH / 2).toWellFormed()
    : text;
}

/** Runs something that reads data. If the data does not fit, the task fails for good. */
export function orFail(state: State, task: Task, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    fail(state, task, error.message);
  }
}

export function remove(state: State, task: Task): void {
  keepEffectsOf(state, task);
  dropMisfit(state, task);
  state.tasks.delete(task.id);
  state.storage.remove(KEYS.task(task.id));
}

export function readLogs(state: State, task: Task): LogLine[] {
  return JSON.parse(state.storage.json(KEYS.logs(task.id))) ?? [];
}

export function appendLogs(state: State, task: Task, lines: LogLine[]): void {
  if (lines.length === 0) return;
  state.storage.writeValue(KEYS.logs(task.id), JSON.stringify([...readLogs(state, task), ...lines].slice(-LOG_LINES)));
}
