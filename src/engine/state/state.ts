import { type ActionCall, isSubtask } from "../../language/actions/action-calls.ts";
import { definitionOf } from "../../language/actions/registry.ts";
import type { ToolProgress } from "../../language/actions/suspension.ts";
import { isSignal, isWait } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import type { Command } from "../events.ts";
import { BufferedStorage } from "./buffered-storage.ts";
import { decodeExecution, decodeTask, encodeExecution, type StoredExecution, type StoredTask } from "./codec.ts";
import { Plan, type PlannedStep } from "./plan.ts";
import {
  type Execution,
  FORMAT,
  KEYS,
  type OutboxMessage,
  type Replaced,
  type Signal,
  type Snapshot,
  type Stored,
} from "./records.ts";
import { endingOrderOf, hasEnded, iterationCount, progressAs, suspensionOf, type Task } from "./task.ts";
import { TaskGroups } from "./task-groups.ts";
import { Timers } from "./timers.ts";
import { upgradeTask } from "./upgrade.ts";

/** The iterations of one step that are under way, and the next to start. */
export interface Window {
  next: number;
  open: Set<Task>;
}

/** The tasks of one step that wait for their turn, in order, and those that have it and have not begun their call. */
export interface Throttle {
  queue: Set<Task>;
  allowed: Set<Task>;
  lastPlace: number;
}

/** For each step of a graph that has not ended, how many of its dependencies have not. */
export type Unmet = Map<string, number>;

/** One execution in memory: its records, and the indexes that are derived from them. */
export class State {
  readonly execution: Execution;
  readonly snapshot: Snapshot;
  readonly plan: Plan;
  readonly storage: BufferedStorage;
  readonly tasks = new Map<string, Task>();
  readonly signals: Signal[] = [];
  readonly outbox = new Map<number, OutboxMessage>();
  /** The numbers of the messages in it that go to owners. */
  readonly ownerMessages = new Set<number>();
  readonly replaced = new Map<string, Replaced>();

  /** The time of the event that is being applied. */
  now = 0;
  /** The tasks that have not ended. */
  readonly live = new Set<Task>();
  /** Those of them that are directly in a block, by its run. */
  readonly liveInBlock = new TaskGroups();
  /** All subtasks, by their owner. */
  readonly subtasks = new TaskGroups();
  /** The tasks to look at again before the event is done. */
  readonly workQueue = new Set<Task>();
  /** The tasks that wait for a signal, a submission or a sign-in. */
  readonly asking = new Set<Task>();
  /** The tasks whose child has a question open, itself or further down. */
  readonly askingThroughChild = new Set<Task>();
  readonly timers = new Timers();
  /** By running block, and under `undefined` for the workflow's own steps. */
  readonly unmet = new Map<Task | undefined, Unmet>();
  /** What the iterations inside blocks count towards the limit. It is summed when it is first needed. */
  nestedIterations: number | undefined;
  readonly windows = new Map<string, Window>();
  readonly throttles = new Map<string, Throttle>();
  /** The token of the current job of each task that has one. */
  readonly jobs = new Map<string, number>();
  lastJobToken = 0;
  /** The tasks whose current job has been sent a permit. */
  readonly permitted = new Set<string>();
  /** What the tools of calls under way have last reported. It is not stored. */
  readonly toolProgress = new Map<string, ToolProgress>();
  /** The `order` of the task that ended last. */
  lastOrder = 0;
  /** In a rollback: the tasks that may still need undoing, newest last. */
  toUndo: Task[] | undefined;
  /** Signals that no step has taken, oldest first. */
  readonly bufferedSignals = new Set<Signal>();
  commands: Command[] = [];

  constructor(execution: Execution, snapshot: Snapshot, stored: Stored) {
    this.execution = execution;
    this.snapshot = snapshot;
    this.plan = new Plan(snapshot.workflow);
    this.storage = new BufferedStorage(stored);
  }

  get running(): boolean {
    return this.execution.status === "running";
  }

  get ended(): boolean {
    return !this.running && this.execution.status !== "enqueued";
  }

  get rollingBack(): boolean {
    return this.execution.rollback?.done === false;
  }

  get catching(): boolean {
    return this.execution.catch?.done === false;
  }

  /** It has ended, and so have its rollback and its catch. */
  get over(): boolean {
    return this.ended && !this.rollingBack && !this.catching;
  }

  /** Whether a task may go on. After its block or the execution stops, only calls under way, their transforms, undos and the catch may. */
  allows(task: Task): boolean {
    const role = task.subtask?.role;
    return (
      (this.running && (task.block === undefined || this.tasks.get(task.block)?.state.status === "running")) ||
      task.state.status === "calling" ||
      task.attempt.stage === "transform" ||
      role === "compensate" ||
      role === "rollback" ||
      (role === "catch" && this.catching)
    );
  }

  /** What a task performs: its step's action, or that of its subtask. */
  actionCallOf(task: Task): ActionCall {
    const step = this.stepOf(task);
    if (task.subtask?.role === "verify" && isSubtask(step.verify)) return step.verify;
    if (task.subtask?.role === "tool")
      return { action: { toolName: task.subtask.call.name }, config: { timeoutMs: step.config?.timeoutMs } };
    if (task.subtask?.role === "reply")
      return { action: step.action, input: step.input, config: { timeoutMs: DEFAULTS.modelTimeoutMs, ...step.config } };
    if (task.subtask?.role === "notify" && isSignal(step.action) && step.action.notify) return step.action.notify;
    if (task.subtask?.role === "remind" && isSignal(step.action) && step.action.remind) return step.action.remind;
    if (task.subtask?.role === "rollback") return { action: step.action };
    if (task.subtask?.role !== "compensate" || !step.compensate) return step;
    // An undo gets the timeout and retries of the call that it undoes, unless it has its own.
    return { config: isWait(step.action) ? undefined : step.config, ...step.compensate };
  }

  /** Whether a task's next work is code, and not a call. */
  computes(task: Task): boolean {
    return task.attempt.stage === "transform" || definitionOf(this.actionCallOf(task).action).runs === "sandbox";
  }

  /** Whether a mock replaces a task's action. A `verify` that makes a call would find nothing, so it is mocked too. */
  isMocked(task: Task): boolean {
    if (task.subtask?.role === "catch") return this.snapshot.mocks !== undefined;
    if (!this.snapshot.mocks || !Object.hasOwn(this.snapshot.mocks, task.step)) return false;
    return !task.subtask || (task.subtask?.role === "verify" && !this.computes(task));
  }

  addTask(task: Task): void {
    this.tasks.set(task.id, task);
    if (task.subtask) this.subtasks.add(task.subtask.owner, task);
    this.track(task);
  }

  /** The task must have ended. */
  deleteTask(task: Task): void {
    this.tasks.delete(task.id);
    if (task.subtask) this.subtasks.delete(task.subtask.owner, task);
    if (iterationCount(task) !== undefined) this.nestedIterations = undefined;
  }

  /** Brings the indexes in line with a task's state. */
  track(task: Task): void {
    const waiting = task.state.status === "waiting";
    const child = progressAs(task, "child");
    const on = suspensionOf(task)?.on;
    const asks =
      on === "authorization" ||
      on === "answer" ||
      (waiting && child?.id === undefined && task.progress?.kind !== "sleep");
    const childAsks = waiting && (child?.phase === "asking" || child?.phase === "blocked");
    const change = hasEnded(task) ? "delete" : "add";
    this.live[change](task);
    if (task.block !== undefined) this.liveInBlock[change](task.block, task);
    this.asking[asks ? "add" : "delete"](task);
    this.askingThroughChild[childAsks ? "add" : "delete"](task);
    this.timers.add(task);
  }

  stepOf(task: Task): PlannedStep {
    return this.plan.step(task.step);
  }

  /** The task that a subtask works for. */
  ownerOf({ subtask }: Task): Task | undefined {
    return subtask && this.tasks.get(subtask.owner);
  }

  saveExecution(): void {
    this.execution.updatedAt = this.now;
    this.storage.writeRecord(KEYS.execution, () => encodeExecution(this.execution));
  }
}

/** The state that storage holds, if it holds one. */
export function loadState(stored: Stored): State | undefined {
  const records = new Map(stored.records());
  const execution = records.get(KEYS.execution) as StoredExecution | undefined;
  if (!execution) return undefined;
  // After a deploy is rolled back, what the newer code stored is left as it is until that code returns.
  if (execution.format > FORMAT)
    throw new Error(`The execution has the format ${execution.format}; this code reads ${FORMAT}.`);

  const state = new State(decodeExecution(execution), JSON.parse(stored.value(KEYS.snapshot) ?? "null"), stored);
  const under = <T>(prefix: string): T[] =>
    [...records].filter(([key]) => key.startsWith(prefix)).map(([, record]) => record as T);
  for (const record of under<StoredTask>("task:").sort(inStartingOrder)) {
    const task = decodeTask(upgradeTask(record));
    state.addTask(task);
    state.lastOrder = Math.max(state.lastOrder, endingOrderOf(task));
  }
  for (const replaced of under<Replaced>("replaced:")) state.replaced.set(replaced.id, replaced);
  for (const message of under<OutboxMessage>("letter:").sort((a, b) => a.number - b.number)) {
    state.outbox.set(message.number, message);
    if (message.request) state.ownerMessages.add(message.number);
  }
  for (const signal of under<Signal>("signal:").sort((a, b) => a.number - b.number)) {
    state.signals.push(signal);
    if (signal.takenBy === undefined) state.bufferedSignals.add(signal);
  }
  return state;
}

function inStartingOrder(a: StoredTask, b: StoredTask): number {
  return a.startedAt - b.startedAt || (a.index ?? -1) - (b.index ?? -1);
}
