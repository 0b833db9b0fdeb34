import type { Event, OutsideEvent, Verdict } from "../../src/engine/events.ts";
import { createState, type NewExecution } from "../../src/engine/scheduling/starting.ts";
import { loadState, type State } from "../../src/engine/state/state.ts";
import { Runner } from "../../src/execution/runner.ts";
import type { MemoryStore } from "../support/engine/memory-store.ts";
import { fakeDependencies } from "./fakes/dependencies.ts";
import type { Network } from "./fakes/network.ts";
import { FakeStorage } from "./fakes/storage.ts";
import { demand, type Entry, type Fact, nameOf, type Request } from "./log.ts";
import { PendingMoves } from "./moves.ts";
import { Recorder } from "./recorder.ts";
import type { Sketch } from "./scenario.ts";
import type { World } from "./world.ts";

/** All that a crash loses. */
export class Instance {
  readonly pending = new PendingMoves();
  readonly recorder: Recorder;
  readonly state: State;
  readonly runner: Runner;
  readonly alarmFired: () => void;

  constructor(host: Host, state: State) {
    this.recorder = new Recorder(host);
    this.state = state;
    const dependencies = fakeDependencies(host, this);
    this.alarmFired = () => dependencies.alarm.fired();
    this.runner = new Runner(dependencies, state);
  }
}

/** Stands in for the Durable Object of one execution: it loads the real runner, commits its writes, and can crash. */
export class Host {
  readonly world: World;
  readonly network: Network;
  readonly id: string;
  readonly sketch: Sketch;
  readonly log: Entry[] = [];
  storage = new FakeStorage();
  instance: Instance | undefined;
  /** The revision that the execution's row in D1 shows. */
  indexedRevision = 0;
  readonly #unanswered = new Set<Request>();

  constructor(world: World, network: Network, sketch: Sketch, request: NewExecution) {
    this.world = world;
    this.network = network;
    this.id = request.id;
    this.sketch = sketch;
    this.instance = new Instance(this, createState(request, this.storage, world.now));
    this.commit();
  }

  get store(): MemoryStore {
    return this.storage.store;
  }

  /** Loads the execution if need be, as any request to its object does. */
  wake(): Instance {
    while (!this.instance) {
      const state = loadState(this.storage);
      demand(state, "promise 1", `${this.id} was acknowledged and is not stored.`);
      this.instance = new Instance(this, state);
      this.passOutputGate();
    }
    return this.instance;
  }

  /** Gives no verdict if the instance dies first. `factsOf` says what the event means once it is committed. */
  send(
    event: OutsideEvent | Extract<Event, { type: "tick" }>,
    factsOf?: (verdict: Verdict) => Fact[],
  ): Verdict | undefined {
    const { runner, recorder } = this.wake();
    const position = recorder.uncommitted.length;
    const verdict = runner.send(event);
    recorder.uncommitted.splice(position, 0, ...(factsOf?.(verdict) ?? []));
    return this.passOutputGate() ? verdict : undefined;
  }

  ringAlarm(): void {
    const { runner, alarmFired } = this.wake();
    this.storage.deleteAlarm();
    alarmFired();
    runner.budget.renew();
    this.send({ type: "tick" });
  }

  /** Nothing leaves an object before its writes are committed. False if the instance dies on either side of that. */
  passOutputGate(): boolean {
    if (!this.world.strikes("crash before a commit", 2)) {
      this.commit();
      if (!this.world.strikes("crash after a commit", 2)) return true;
    }
    this.crash();
    return false;
  }

  /** Deals with what the runner has written of its own accord. The results of code share the commit of a later event. */
  flush(): void {
    if (!this.instance || !this.storage.hasUncommittedWrites) return;
    const last = this.instance.recorder.uncommitted.findLast((fact) => fact.type === "result");
    if (last?.request.effect !== "computes") this.passOutputGate();
    else if (this.world.strikes("lost batch of code", 4)) this.crash();
  }

  commit(): void {
    if (!this.instance) return;
    const { state, recorder } = this.instance;
    this.storage.commit();
    for (const fact of recorder.uncommitted.splice(0)) this.#note(fact);
    const isRevivable = this.storage.alarmAt !== undefined || state.jobs.size + state.outbox.size === 0;
    demand(isRevivable, "progress", `${this.id} has work in flight, and no alarm would revive it after a crash.`);
  }

  crash(): void {
    this.storage = this.storage.afterCrash();
    if (this.instance) this.instance.pending.dropped = true;
    this.instance = undefined;
    for (const request of this.#unanswered) this.#note({ type: "cut", request });
  }

  #note(fact: Fact): void {
    if (fact.type === "request") this.#unanswered.add(fact.request);
    else if ("request" in fact) this.#unanswered.delete(fact.request);
    this.log.push({ ...fact, at: this.world.now });
    this.world.count(fact.type === "audit" ? fact.event : fact.type);
    if (fact.type === "request") this.world.trace?.(`${this.id} → ${nameOf(fact.request)}, key ${fact.request.key}`);
    if (fact.type === "audit") this.world.trace?.(`${this.id} is ${fact.event}`);
  }
}
