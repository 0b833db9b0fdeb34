import { type ActionCall, isSubtask } from "../../language/action-calls.ts";
import { isWait } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import type { Command } from "../events.ts";
import { BufferedStorage } from "./buffered-storage.ts";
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
  type Task,
} from "./records.ts";
import { Timers } from "./timers.ts";

/** The iterations of one step that are under way, and the next to start. */
export interface Window {
  next: number;
  open: Set<Task>;
}

/** One execution in memory: its records, and what can be worked out again from them. */
export class State {
  readonly execution: Execution;
  readonly snapshot: Snapshot;
  readonly plan: Plan;
  readonly storage: BufferedStorage;
  readonly tasks = new Map<string, Task>();
  readonly signals: Signal[] = [];
  readonly outbox = new Map<number, OutboxMessage>();
  readonly replaced = new Map<string, Replaced>();

  /** The time of the event in hand. */
  now = 0;
  /** The tasks that have not ended. */
  readonly live = new Set<Task>();
  /** The tasks to look at again before the event is done. */
  readonly agenda = new Set<Task>();
  /** The tasks that wait for a signal or a submission. */
  readonly asking = new Set<Task>();
  /** The tasks whose child has a question open, itself or further down. */
  readonly askingThroughChild = new Set<Task>();
  readonly timers = new Timers();
  /** For each step that has not ended, how many of its dependencies have not. */
  readonly unmet = new Map<string, number>();
  readonly windows = new Map<string, Window>();
  /** The ticket of each task that is being performed. */
  readonly jobs = new Map<string, number>();
  lastTicket = 0;
  lastOrder = 0;
  /** In a rollback: what is still to be looked at, newest last. */
  toUndo: Task[] | undefined;
  /** Signals that no step has taken, oldest first. */
  readonly kept = new Set<Signal>();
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

  /** Whether a task may go on. After the end, only a call under way may, the shaping of its result, and undoing. */
  allows({ status, stage, role }: Task): boolean {
    return (
      this.running || status === "calling" || stage === "transform" || role === "compensate" || role === "rollback"
    );
  }

  /** What a task performs: its step's action, or that of its errand. */
  actionCallOf(task: Task): ActionCall {
    const step = this.stepOf(task);
    if (task.role === "verify" && isSubtask(step.verify)) return step.verify;
    if (task.call) return { action: { toolName: task.call.name }, config: { timeoutMs: step.config?.timeoutMs } };
    if (task.role === "reply")
      return { action: step.action, input: step.input, config: { timeoutMs: DEFAULTS.modelTimeoutMs, ...step.config } };
    if (task.role === "notify" && "notify" in step.action && step.action.notify) return step.action.notify;
    if (task.role === "rollback") return { action: step.action };
    if (task.role !== "compensate" || !step.compensate) return step;
    // An undo deserves the same patience as the call that it undoes.
    return { config: isWait(step.action) ? undefined : step.config, ...step.compensate };
  }

  /** Whether a task's next work is code, and not a call. */
  computes(task: Task): boolean {
    return task.stage === "transform" || "code" in this.actionCallOf(task).action;
  }

  /** Whether a mock stands in for a task's action. A `verify` that looks outside has nothing to find there either. */
  isMocked(task: Task): boolean {
    if (!this.snapshot.mocks || !Object.hasOwn(this.snapshot.mocks, task.step)) return false;
    return !task.role || (task.role === "verify" && !this.computes(task));
  }

  /** Files a task under its status. */
  track(task: Task): void {
    const { status, child, childPhase, sleepsUntil } = task;
    const asks = status === "waiting" && child === undefined && sleepsUntil === undefined;
    const childAsks = status === "waiting" && (childPhase === "asking" || childPhase === "blocked");
    this.live[hasEnded(task) ? "delete" : "add"](task);
    this.asking[asks ? "add" : "delete"](task);
    this.askingThroughChild[childAsks ? "add" : "delete"](task);
    this.timers.add(task);
  }

  stepOf(task: Task): PlannedStep {
    return this.plan.step(task.step);
  }

  saveExecution(): void {
    this.execution.updatedAt = this.now;
    this.storage.writeRecord(KEYS.execution, this.execution);
  }
}

export function hasEnded({ status }: Task): boolean {
  return status === "success" || status === "error" || status === "skipped" || status === "cancelled";
}

/** The state that storage holds, if it holds one. */
export function loadState(stored: Stored): State | undefined {
  const records = new Map(stored.records());
  const execution = records.get(KEYS.execution) as Execution | undefined;
  if (!execution) return undefined;
  // After a deploy is rolled back, what the newer code stored is left as it is until that code returns.
  if (execution.format > FORMAT)
    throw new Error(`The execution has the format ${execution.format}; this code reads ${FORMAT}.`);

  const state = new State(execution, JSON.parse(stored.value(KEYS.snapshot) ?? "null"), stored);
  const under = <T>(prefix: string): T[] =>
    [...records].filter(([key]) => key.startsWith(prefix)).map(([, record]) => record as T);
  for (const task of under<Task>("task:").sort(inStartingOrder)) {
    state.tasks.set(task.id, task);
    state.track(task);
    state.lastOrder = Math.max(state.lastOrder, task.order ?? 0);
  }
  for (const replaced of under<Replaced>("replaced:")) state.replaced.set(replaced.id, replaced);
  for (const letter of under<OutboxMessage>("letter:").sort((a, b) => a.number - b.number))
    state.outbox.set(letter.number, letter);
  for (const signal of under<Signal>("signal:").sort((a, b) => a.number - b.number)) {
    state.signals.push(signal);
    if (signal.takenBy === undefined) state.kept.add(signal);
  }
  return state;
}

function inStartingOrder(a: Task, b: Task): number {
  return a.startedAt - b.startedAt || (a.index ?? -1) - (b.index ?? -1);
}
