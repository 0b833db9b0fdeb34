import { Secrets } from "../access/secrets.ts";
import { phaseOf } from "../engine/children/parent.ts";
import { apply } from "../engine/engine.ts";
import { type Event, refuse, type Verdict } from "../engine/events.ts";
import type { OwnerMessage } from "../engine/owners/requests.ts";
import { nextWakeAt } from "../engine/scheduling/clock.ts";
import type { State } from "../engine/state/state.ts";
import type { Continuation } from "../language/actions/suspension.ts";
import type { Env } from "../platform/env.ts";
import { logFault } from "../platform/log.ts";
import { WATCHDOG_MS } from "./alarm.ts";
import { Budget } from "./budget.ts";
import { Calls } from "./calls/calls.ts";
import { Computes } from "./calls/computes.ts";
import type { Performer } from "./calls/performer.ts";
import { Dispatcher } from "./children/dispatcher.ts";
import type { ExecutionStub } from "./execution-at.ts";
import { Indexer } from "./index/indexer.ts";
import type { BackgroundJob, ChildRequest, Delivery, RunnerContext } from "./runner-context.ts";
import type { RunnerDependencies } from "./runner-dependencies.ts";
import { SignIns } from "./sign-ins.ts";
import { MeshTokens } from "./storage/mesh-tokens.ts";
import { Retention } from "./storage/retention.ts";

/** Roughly what it costs to receive, check and store JSON. */
const CHARACTERS_PER_MS = 20_000;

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
  readonly #performer: Performer;
  readonly #computes: Computes;
  readonly #calls: Calls;
  readonly #signIns: SignIns;
  readonly #backgroundJobs: BackgroundJob[];
  readonly #watchers = new Set<() => void>();
  /** A wait for a permit has no known end. Most are short, and a session may hold state, so it is kept for a while. */
  #keepsSessionsUntil = 0;

  constructor(dependencies: RunnerDependencies, state: State) {
    const { env, journal, index } = dependencies;
    this.#dependencies = dependencies;
    this.env = env;
    this.state = state;
    this.secrets = new Secrets(env);
    this.meshTokens = new MeshTokens(env, state, journal);
    this.#performer = dependencies.createPerformer(this);
    this.#computes = new Computes(this, this.#performer);
    this.#calls = new Calls(this, this.#performer);
    this.#signIns = new SignIns(this, dependencies.notifyOnSignIn);
    const others = [
      this.#computes,
      this.#calls,
      this.#signIns,
      new Indexer(this, journal, index),
      new Dispatcher(this),
    ];
    const isIdle = (): boolean => state.outbox.size === 0 && state.jobs.size === 0 && !others.some(({ busy }) => busy);
    this.retention = new Retention(this, journal, index, isIdle);
    this.#backgroundJobs = [...others, this.retention];

    const wasRunning = state.running || state.rollingBack || state.catching;
    this.send({ type: "open" });
    if (wasRunning && state.jobs.size > 0) this.#computes.suspectNextBatch();
  }

  /** The execution has ended, or can go on only with an answer from outside. */
  get settled(): boolean {
    return phaseOf(this.state) !== "working";
  }

  send(event: Event): Verdict {
    if (this.broken) return refuse("conflict", "The execution is being loaded again. Try once more.");
    try {
      const { state } = this;
      const statusBefore = state.execution.status;
      const transition = apply(state, event, Date.now());
      const { changes, commands, verdict } = transition;
      this.#dependencies.journal.write(changes);
      this.#dependencies.observe({ event, transition, state, statusBefore });
      this.budget.charge({
        workMs: changes.reduce((sum, { value = "" }) => sum + value.length / CHARACTERS_PER_MS, 0),
      });
      for (const command of commands) {
        if (command.type === "subscribe") this.#signIns.add(command.connectionId);
        else (command.type === "compute" ? this.#computes : this.#calls).add(command.job);
      }
      for (const job of this.#backgroundJobs) job.startDue();
      if (concernsPermit(event)) this.#keepsSessionsUntil = Date.now() + WATCHDOG_MS;
      this.#planNextWake();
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
    return this.#dependencies.executionAt(id);
  }

  callOwner(name: string, message: OwnerMessage): Promise<unknown> {
    return this.#dependencies.callOwner(name, message);
  }

  startChild(child: ChildRequest): Promise<Delivery> {
    return this.#dependencies.startChild(this, child);
  }

  abandon(continuation: Continuation): Promise<void> {
    return this.#performer.abandon(continuation);
  }

  committed(): Promise<void> {
    return this.#dependencies.storage.sync();
  }

  inBackground(work: Promise<void>): void {
    this.#dependencies.waitUntil(work.catch((error: unknown) => this.#break(error)));
  }

  async erase(): Promise<void> {
    this.broken = true;
    await this.#dependencies.storage.deleteAll();
    this.#dependencies.alarm.plan(this.#dependencies.hops.wakeAt, false);
  }

  #planNextWake(): void {
    const { alarm, hops } = this.#dependencies;
    const working = this.state.jobs.size > 0;
    const wakeAt = nextWakeAt(this.state);
    const keptUntil =
      wakeAt !== undefined && this.#keepsSessionsUntil > Date.now() ? this.#keepsSessionsUntil : undefined;
    // An execution that will wait for long holds no session open.
    if (!working && !keptUntil && (wakeAt ?? Infinity) > Date.now() + WATCHDOG_MS) {
      for (const closing of this.#performer.closeSessions()) this.inBackground(closing);
    }
    const jobs = this.#backgroundJobs;
    const times = [wakeAt, keptUntil, this.budget.spentAt, hops.wakeAt, ...jobs.map((job) => job.wakeAt)].filter(
      (at) => at !== undefined,
    );
    alarm.plan(times.length > 0 ? Math.min(...times) : undefined, working || jobs.some(({ busy }) => busy));
  }

  #break(error: unknown): void {
    if (this.broken) return;
    this.broken = true;
    logFault("runner failed", error, { execution: this.state.execution.id });
    this.#dependencies.alarm.plan(undefined, true);
    for (const notify of this.#watchers) notify();
  }
}

function concernsPermit(event: Event): boolean {
  if (event.type !== "finish") return event.type === "permitted";
  return "suspend" in event.outcome && event.outcome.suspend.on === "permit";
}
