import type { JsonObject } from "../../../src/basics/json.ts";
import { apply } from "../../../src/engine/engine.ts";
import type { Command, Event, Outcome, SignalEvent, Verdict } from "../../../src/engine/events.ts";
import { nextWakeAt } from "../../../src/engine/scheduling/clock.ts";
import { taskOf, type Work, workOf } from "../../../src/engine/scheduling/jobs.ts";
import { createState } from "../../../src/engine/scheduling/starting.ts";
import { type Effect, type Execution, KEYS } from "../../../src/engine/state/records.ts";
import { loadState, type State } from "../../../src/engine/state/state.ts";
import { formatProblem, validateWorkflow } from "../../../src/language/index.ts";
import { MemoryStore } from "./memory-store.ts";

/** A job that has been begun. */
export interface Turn extends Work {
  type: Command["type"];
  taskId: string;
}

interface Options {
  input?: unknown;
  startAt?: number;
  mocks?: JsonObject;
  id?: string;
  workflowId?: string;
}

/** Drives the real engine as the runner does. Time passes, and jobs begin and finish, only when it is told. */
export class Rig {
  readonly store = new MemoryStore();
  /** Every call that reached the outside, in order. */
  readonly calls: Turn[] = [];
  /** The jobs that have begun and not finished, by task. */
  readonly underWay = new Map<string, Turn>();
  now = 0;
  state: State;
  readonly #commands = new Map<string, Command>();

  constructor(definition: object, { input = {}, startAt, mocks, id = "run", workflowId }: Options = {}) {
    const { workflow, errors } = validateWorkflow({ title: "Test", ...definition });
    if (!workflow || errors.length > 0) throw new Error(errors.map(formatProblem).join("\n"));
    const request = {
      id,
      snapshot: { workflow, workflowId, mocks },
      inputJson: JSON.stringify(input),
      startAt,
      by: "test",
    };
    this.state = createState(request, this.store, this.now);
    this.send({ type: "open" });
  }

  get execution(): Execution {
    return this.state.execution;
  }

  get output(): unknown {
    return JSON.parse(this.store.value(KEYS.execution) ?? "null");
  }

  /** The tasks whose jobs have been handed out, are still wanted and have not finished. */
  get jobs(): string[] {
    return [...this.#commands].filter(([, { job }]) => taskOf(this.state, job)).map(([id]) => id);
  }

  get wakeAt(): number | undefined {
    return nextWakeAt(this.state);
  }

  send(event: Event): Verdict {
    const { changes, commands, verdict } = apply(this.state, event, this.now);
    this.store.write(changes);
    for (const command of commands) {
      this.#commands.set(command.job.taskId, command);
      // Code that was cancelled in mid-run is not the job that takes its place.
      this.underWay.delete(command.job.taskId);
    }
    return verdict;
  }

  /** Resolves a job's input and, if it is a call, records it. */
  begin(taskId: string, effect: Effect = "writes"): Turn {
    const { type, job } = this.#commandOf(taskId);
    const task = taskOf(this.state, job);
    if (!task) throw new Error(`The job of "${taskId}" has gone stale.`);
    const turn = {
      ...workOf(this.state, task, {
        secret: (name) => `secret ${name}`,
        approvalUrl: ({ waitId }) => `link ${waitId}`,
      }),
      type,
      taskId,
    };
    if (type === "call") {
      const { success, message } = this.send({ type: "begin", job, effect });
      if (!success) throw new Error(message);
      this.calls.push(turn);
    }
    this.underWay.set(taskId, turn);
    return turn;
  }

  /** Begins the job first, if that has not been done. */
  finish(taskId: string, outcome: Outcome): Verdict {
    if (!this.underWay.has(taskId)) this.begin(taskId);
    const { job } = this.#commandOf(taskId);
    this.underWay.delete(taskId);
    this.#commands.delete(taskId);
    return this.send({ type: "finish", job, outcome });
  }

  tick(at: number): void {
    this.now = at;
    this.send({ type: "tick" });
  }

  signal(name: string, payload: unknown, more: Partial<SignalEvent> = {}): Verdict {
    return this.send({ type: "signal", name, payload, by: "test", ...more });
  }

  cancel(): Verdict {
    return this.send({ type: "cancel", by: "test" });
  }

  resume(): Verdict {
    return this.send({ type: "resume", by: "test" });
  }

  rollBack(): Verdict {
    return this.send({ type: "rollback", by: "test" });
  }

  /** Loses all that is in memory, jobs under way included, and goes on from what was stored. */
  crash(): void {
    const state = loadState(this.store);
    if (!state) throw new Error("No execution was stored.");
    this.state = state;
    this.#commands.clear();
    this.underWay.clear();
    this.send({ type: "open" });
  }

  #commandOf(taskId: string): Command {
    const command = this.#commands.get(taskId);
    if (!command) throw new Error(`"${taskId}" has no job. These have: ${this.jobs.join(", ")}.`);
    return command;
  }
}
