/** The changes that a task goes through. Each puts it on the agenda, where its consequences are drawn. */

import { byteLength } from "../basics/bytes.ts";
import { shorten } from "../basics/json.ts";
import { ValueError } from "../language/value-error.ts";
import { KEYS, type LogLine, type Task } from "./records.ts";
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
  const id = index === undefined ? step : iterationId(step, index);
  let task = state.tasks.get(id);
  if (!task) {
    const generation = state.execution.resumes;
    task = { id, step, index, status: "ready", stage: "act", attempt: 1, generation, startedAt: state.now };
    state.tasks.set(id, task);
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
  if (hasEnded(task)) state.live.delete(task);
  else state.live.add(task);
  if (task.status !== "calling") state.jobs.delete(task.id);
  state.timers.add(task);
  state.agenda.add(task);
  state.ledger.writeRecord(KEYS.task(task.id), task);
}

export function storeOutput(state: State, task: Task, json: string): void {
  task.bytes = byteLength(json);
  state.ledger.writeValue(KEYS.task(task.id), json);
}

export function succeed(state: State, task: Task): void {
  update(state, task, { status: "success", endedAt: state.now, error: undefined });
}

export function fail(state: State, task: Task, error: string): void {
  update(state, task, { status: "error", endedAt: state.now, error: readable(error) });
}

export function readable(error: string): string {
  return shorten(error.trim(), ERROR_LENGTH) || "It failed and gave no reason.";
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
  state.tasks.delete(task.id);
  state.ledger.remove(KEYS.task(task.id));
}

export function readLogs(state: State, task: Task): LogLine[] {
  return JSON.parse(state.ledger.json(KEYS.logs(task.id))) ?? [];
}

export function appendLogs(state: State, task: Task, lines: LogLine[]): void {
  if (lines.length === 0) return;
  state.ledger.writeValue(KEYS.logs(task.id), JSON.stringify([...readLogs(state, task), ...lines].slice(-LOG_LINES)));
}
