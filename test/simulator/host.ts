import { apply } from "../../src/engine/engine.ts";
import type { Command, Event, Verdict } from "../../src/engine/events.ts";
import type { Work } from "../../src/engine/scheduling/jobs.ts";
import { createState, type NewExecution } from "../../src/engine/scheduling/starting.ts";
import { type Execution, KEYS, type OutboxMessage, type Task } from "../../src/engine/state/records.ts";
import { loadState, type State } from "../../src/engine/state/state.ts";
import { MemoryStore } from "../support/engine/memory-store.ts";
import { demand, type Entry, type Fact, nameOf, type Request } from "./log.ts";
import type { Sketch } from "./scenario.ts";
import type { World } from "./world.ts";

/** All that a crash loses. */
export interface Instance {
  state: State;
  /** A job has its request once it has begun. */
  jobs: Set<Command & { begun?: { request: Request; work: Work } }>;
  /** Letters that have arrived, while the word of that is on its way back. */
  receipts: Map<OutboxMessage, { refusal?: string }>;
  /** It was loaded in the middle of work, so it records code before running it. */
  suspicious: boolean;
}

/** Stands in for the object and the runner of one execution: it stores what the engine decides, and it can die. */
export class Host {
  readonly world: World;
  readonly id: string;
  readonly sketch: Sketch;
  readonly log: Entry[] = [];
  store = new MemoryStore();
  instance: Instance | undefined;
  /** What storage held before the events that are not committed yet, and what committing them will make true. */
  #batch: { before: MemoryStore; facts: Fact[] } | undefined;
  #audited = 0;
  readonly #unanswered = new Set<Request>();

  constructor(world: World, sketch: Sketch, request: NewExecution) {
    this.world = world;
    this.id = request.id;
    this.sketch = sketch;
    const instance = instanceOf(createState(request, this.store, world.now));
    this.instance = instance;
    this.#apply(instance, { type: "open" });
    this.commit();
  }

  /** Loads the execution if need be, as any request to its object does. */
  wake(): Instance {
    while (!this.instance) {
      const state = loadState(this.store);
      demand(state, "promise 1", `${this.id} was acknowledged and is not stored.`);
      const instance = instanceOf(state);
      this.instance = instance;
      this.send({ type: "open" });
      instance.suspicious = instance.jobs.size > 0 && this.world.random.percent(50);
    }
    return this.instance;
  }

  /** Gives no verdict if the instance dies first. `factsOf` says what the event means once it is committed. */
  send(event: Event, factsOf?: (verdict: Verdict) => Fact[]): Verdict | undefined {
    const verdict = this.#apply(this.wake(), event, factsOf);
    if (!this.world.strikes("crash before a commit", 2)) {
      this.commit();
      if (!this.world.strikes("crash after a commit", 2)) return verdict;
    }
    this.crash();
    return undefined;
  }

  /** The results of code share the commit of a later event. */
  sendInBatch(event: Event, factsOf: (verdict: Verdict) => Fact[]): void {
    this.#apply(this.wake(), event, factsOf);
    if (this.world.strikes("lost batch of code", 6)) this.crash();
  }

  crash(): void {
    if (this.#batch) this.store = this.#batch.before;
    this.#batch = undefined;
    this.instance = undefined;
    for (const request of this.#unanswered) this.note({ type: "cut", request });
  }

  note(fact: Fact): void {
    if (fact.type === "request") this.#unanswered.add(fact.request);
    else if ("request" in fact) this.#unanswered.delete(fact.request);
    this.log.push({ ...fact, at: this.world.now });
    this.world.count(fact.type === "audit" ? fact.event : fact.type);
    if (fact.type === "request") this.world.trace?.(`${this.id} → ${nameOf(fact.request)}, key ${fact.request.key}`);
    if (fact.type === "audit") this.world.trace?.(`${this.id} is ${fact.event}`);
  }

  #apply({ state, jobs }: Instance, event: Event, factsOf?: (verdict: Verdict) => Fact[]): Verdict {
    this.#batch ??= { before: this.store.copy(), facts: [] };
    const { facts } = this.#batch;
    const { changes, commands, verdict } = apply(state, event, this.world.now);
    this.store.write(changes);
    for (const command of commands) jobs.add(command);
    facts.push(...(factsOf?.(verdict) ?? []));

    const audit = (changes.find(({ key }) => key === KEYS.execution)?.record as Execution | undefined)?.audit ?? [];
    const known = this.#audited + facts.filter(({ type }) => type === "audit").length;
    for (const { type } of audit.slice(known)) facts.push({ type: "audit", event: type, rerun: verdict.rerun });
    const tasks = changes.flatMap(({ key, record }) => (record && key.startsWith("task:") ? [record as Task] : []));
    for (const { id, status } of tasks) if (status === "skipped") facts.push({ type: "skipped", task: id });

    this.world.trace?.(`${this.id} ← ${JSON.stringify(event)} ${verdict.message ?? ""}`);
    for (const { id, status, error = "" } of tasks) this.world.trace?.(`    ${id}: ${status} ${error}`);
    return verdict;
  }

  /** Comes before anything is seen outside, as the output gate of an object sees to. */
  commit(): void {
    for (const fact of this.#batch?.facts ?? []) {
      if (fact.type === "audit") this.#audited++;
      this.note(fact);
    }
    this.#batch = undefined;
  }
}

function instanceOf(state: State): Instance {
  return { state, jobs: new Set(), receipts: new Map(), suspicious: false };
}
