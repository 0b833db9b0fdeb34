import { Secrets } from "../access/secrets.ts";
import { directoryOf } from "../connections/directory.ts";
import { phaseOf } from "../engine/children/parent.ts";
import { apply } from "../engine/engine.ts";
import { type Event, refuse, type Verdict } from "../engine/events.ts";
import { nextWakeAt } from "../engine/scheduling/clock.ts";
import type { State } from "../engine/state/state.ts";
import type { Env } from "../platform/env.ts";
import { logFault } from "../platform/log.ts";
import { type Alarm, WATCHDOG_MS } from "./alarm.ts";
import { Budget } from "./budget.ts";
import { Calls } from "./calls/calls.ts";
import { Computes } from "./calls/computes.ts";
import { Dispatcher } from "./children/dispatcher.ts";
import { type ExecutionStub, executionAt } from "./execution-at.ts";
import type { Hops } from "./hops.ts";
import { Indexer } from "./index/indexer.ts";
import { logProgress } from "./log-progress.ts";
import type { BackgroundJob, RunnerContext } from "./runner-context.ts";
import type { Journal } from "./storage/journal.ts";
import { MeshTokens } from "./storage/mesh-tokens.ts";
import { Retention } from "./storage/retention.ts";

/** Roughly what it costs to receive, check and store JSON. */
const CHARACTERS_PER_MS = 20_000;

/** What a runner is lent by its object. */
export interface RunnerDependencies {
  ctx: DurableObjectState;
  env: Env;
  journal: Journal;
  alarm: Alarm;
  hops: Hops;
}

/** Drives one loaded execution: applies each event, stores the changes, carries out the commands, sets the alarm. */
export class Runner implements RunnerContext {
  readonly env: Env;
  readonly state: State;
  readonly secrets: Secrets;
  readonly meshTokens: MeshTokens;
  readonly retention: Retention;
  readonly budget = new Budget();
  /** After a fault or an erasure, memory differs from storage. The runner then does nothing more, and the object loads a new one. */
  broken = false;

  readonly #dependencies: RunnerDependencies;
  readonly #computes: Computes;
  readonly #calls: Calls;
  readonly #backgroundJobs: BackgroundJob[];
  readonly #watchers = new Set<() => void>();

  constructor(dependencies: RunnerDependencies, state: State) {
    this.#dependencies = dependencies;
    this.env = dependencies.env;
    this.state = state;
    this.secrets = new Secrets(dependencies.env);
    this.#computes = new Computes(this);
    this.meshTokens = new MeshTokens(dependencies.env, state, dependencies.journal);
    this.#calls = new Calls(
      this,
      directoryOf(dependencies.env, this.secrets, () => this.meshTokens.latest()),
    );
    const workers = [this.#computes, this.#calls, new Indexer(this, dependencies.journal), new Dispatcher(this)];
    const isQuiet = (): boolean =>
      state.outbox.size === 0 && !workers.some((backgroundJob) => backgroundJob.busy) && state.jobs.size === 0;
    this.retention = new Retention(this, dependencies.journal, isQuiet);
    this.#backgroundJobs = [...workers, this.retention];

    const wasRunning = state.running || state.rollingBack;
    this.send({ type: "open" });
    if (wasRunning && state.jobs.size > 0) this.#computes.suspectNextBatch();
  }

  /** It has ended, or can go on only with an answer from outside. */
  get settled(): boolean {
    return phaseOf(this.state) !== "working";
  }

  send(event: Event): Verdict {
    if (this.broken) return refuse("conflict", "The execution is being loaded again. Try once more.");
    try {
      const { status } = this.state.execution;
      const { changes, commands, verdict } = apply(this.state, event, Date.now());
      this.#dependencies.journal.write(changes);
      logProgress(this.state, status, changes);
      this.budget.charge({
        workMs: changes.reduce((sum, { value = "" }) => sum + value.length / CHARACTERS_PER_MS, 0),
      });
      for (const { type, job } of commands) (type === "compute" ? this.#computes : this.#calls).add(job);
      this.#tidy();
      for (const notify of this.#watchers) notify();
      return verdict;
    } catch (error) {
      this.#break(error);
      throw error;
    }
  }

  /** Calls `notify` after every event, until the function that it returns is called. */
  watch(notify: () => void): () => void {
    this.#watchers.add(notify);
    return () => this.#watchers.delete(notify);
  }

  executionAt(id: string): ExecutionStub {
    return executionAt(this.env, id, this.#dependencies.hops.next);
  }

  committed(): Promise<void> {
    return this.#dependencies.ctx.storage.sync();
  }

  inBackground(work: Promise<void>): void {
    this.#dependencies.ctx.waitUntil(work.catch((error: unknown) => this.#break(error)));
  }

  async erase(): Promise<void> {
    this.broken = true;
    await this.#dependencies.ctx.storage.deleteAll();
    this.#dependencies.alarm.plan(this.#dependencies.hops.wakeAt, false);
  }

  #tidy(): void {
    for (const backgroundJob of this.#backgroundJobs) backgroundJob.attend();
    const working = this.state.jobs.size > 0;
    const wakeAt = nextWakeAt(this.state);
    if (!working && (wakeAt ?? Infinity) > Date.now() + WATCHDOG_MS) this.#calls.hangUp();
    const times = [
      wakeAt,
      this.budget.spentAt,
      this.#dependencies.hops.wakeAt,
      ...this.#backgroundJobs.map((backgroundJob) => backgroundJob.wakeAt),
    ].filter((at) => at !== undefined);
    const busy = working || this.#backgroundJobs.some((backgroundJob) => backgroundJob.busy);
    this.#dependencies.alarm.plan(times.length > 0 ? Math.min(...times) : undefined, busy);
  }

  #break(error: unknown): void {
    if (this.broken) return;
    this.broken = true;
    logFault("runner failed", error, { execution: this.state.execution.id });
    this.#dependencies.alarm.plan(undefined, true);
    for (const notify of this.#watchers) notify();
  }
}
