import { nextWakeAt } from "../engine/clock.ts";
import { apply } from "../engine/engine.ts";
import { type Event, refuse, type Verdict } from "../engine/events.ts";
import { phaseOf } from "../engine/parent.ts";
import type { State } from "../engine/state.ts";
import { type Alarm, WATCHDOG_MS } from "./alarm.ts";
import { Allowance } from "./allowance.ts";
import { Calls } from "./calls.ts";
import { Computes } from "./computes.ts";
import { Courier } from "./courier.ts";
import { directoryOf } from "./directory.ts";
import type { Env } from "./env.ts";
import { type ExecutionStub, executionAt } from "./execution-at.ts";
import type { Hops } from "./hops.ts";
import { Indexer } from "./indexer.ts";
import type { Journal } from "./journal.ts";
import { logFault, logProgress } from "./log.ts";
import { MeshPasses } from "./mesh-passes.ts";
import { Retention } from "./retention.ts";
import { Secrets } from "./secrets.ts";
import type { Chore, Workshop } from "./workshop.ts";

/** Roughly what it costs to receive, check and store JSON. */
const CHARACTERS_PER_MS = 20_000;

/** What a runner is lent by its object. */
export interface Premises {
  ctx: DurableObjectState;
  env: Env;
  journal: Journal;
  alarm: Alarm;
  hops: Hops;
}

/** Drives one loaded execution: applies each event, stores the changes, carries out the commands, sets the alarm. */
export class Runner implements Workshop {
  readonly env: Env;
  readonly state: State;
  readonly secrets: Secrets;
  readonly meshPasses: MeshPasses;
  readonly retention: Retention;
  readonly allowance = new Allowance();
  /** After a fault or an erasure, memory differs from storage. The runner then does nothing more, and the object loads a new one. */
  broken = false;

  readonly #premises: Premises;
  readonly #computes: Computes;
  readonly #calls: Calls;
  readonly #chores: Chore[];
  readonly #watchers = new Set<() => void>();

  constructor(premises: Premises, state: State) {
    this.#premises = premises;
    this.env = premises.env;
    this.state = state;
    this.secrets = new Secrets(premises.env);
    this.#computes = new Computes(this);
    this.meshPasses = new MeshPasses(premises.env, state, premises.journal);
    this.#calls = new Calls(
      this,
      directoryOf(premises.env, this.secrets, () => this.meshPasses.latest()),
    );
    const workers = [this.#computes, this.#calls, new Indexer(this, premises.journal), new Courier(this)];
    const isQuiet = (): boolean =>
      state.outbox.size === 0 && !workers.some((chore) => chore.busy) && state.jobs.size === 0;
    this.retention = new Retention(this, premises.journal, isQuiet);
    this.#chores = [...workers, this.retention];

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
      this.#premises.journal.write(changes);
      logProgress(this.state, status, changes);
      this.allowance.charge({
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
    return executionAt(this.env, id, this.#premises.hops.next);
  }

  committed(): Promise<void> {
    return this.#premises.ctx.storage.sync();
  }

  inBackground(work: Promise<void>): void {
    this.#premises.ctx.waitUntil(work.catch((error: unknown) => this.#break(error)));
  }

  async erase(): Promise<void> {
    this.broken = true;
    await this.#premises.ctx.storage.deleteAll();
    this.#premises.alarm.plan(this.#premises.hops.wakeAt, false);
  }

  #tidy(): void {
    for (const chore of this.#chores) chore.attend();
    const working = this.state.jobs.size > 0;
    const wakeAt = nextWakeAt(this.state);
    if (!working && (wakeAt ?? Infinity) > Date.now() + WATCHDOG_MS) this.#calls.hangUp();
    const times = [
      wakeAt,
      this.allowance.spentAt,
      this.#premises.hops.wakeAt,
      ...this.#chores.map((chore) => chore.wakeAt),
    ].filter((at) => at !== undefined);
    const busy = working || this.#chores.some((chore) => chore.busy);
    this.#premises.alarm.plan(times.length > 0 ? Math.min(...times) : undefined, busy);
  }

  #break(error: unknown): void {
    if (this.broken) return;
    this.broken = true;
    logFault("runner failed", error, { execution: this.state.execution.id });
    this.#premises.alarm.plan(undefined, true);
    for (const notify of this.#watchers) notify();
  }
}
