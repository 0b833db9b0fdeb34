/**
 * Runs one seed: generated workflows on the real runner and engine, with chance deciding what happens next and what goes wrong.
 * It throws at the first thing that breaks a promise.
 */

import { setImmediate } from "node:timers/promises";
import { phaseOf } from "../../src/engine/children/parent.ts";
import { rollbackReport } from "../../src/engine/recovery/rollback-report.ts";
import { checkCatch } from "./checks/catch.ts";
import { checkEffects } from "./checks/effects.ts";
import { checkRates } from "./checks/rate.ts";
import { checkReload } from "./checks/reload.ts";
import { checkRequests } from "./checks/requests.ts";
import { checkInterruptions, checkRest, checkSignals } from "./checks/rest.ts";
import { checkResult } from "./checks/result.ts";
import { checkRollback } from "./checks/rollback.ts";
import { countFeatures } from "./coverage.ts";
import { definitionOf } from "./definition.ts";
import { fakeGlobals } from "./fakes/globals.ts";
import { Network } from "./fakes/network.ts";
import { flowControlFor } from "./fakes/places.ts";
import type { Host } from "./host.ts";
import { acceptedCalls, demand } from "./log.ts";
import type { Move } from "./moves.ts";
import { People } from "./people.ts";
import { Random } from "./random.ts";
import { type Sketch, scenarioOf, withInnerSteps } from "./scenario.ts";
import { type Tally, World } from "./world.ts";

const MAX_MOVES = 50_000;
/** In one seed of so many, three executions of the workflow compete for places. */
const CONTENDED_EVERY = 12;

export async function simulate(seed: number, tally: Tally, trace?: (line: string) => void): Promise<void> {
  const random = new Random(seed);
  const scenario = scenarioOf(random);
  trace?.(`Seed ${seed}: ${scenario.weather} weather, items [${scenario.items}]\n${describe(scenario.main)}`);
  const world = new World(random, scenario, tally, trace);
  const restoreGlobals = fakeGlobals(world);
  try {
    await new Simulation(world, seed % CONTENDED_EVERY === 0).run();
  } finally {
    restoreGlobals();
  }
}

function describe(sketch: Sketch): string {
  const { steps, ...rest } = definitionOf(sketch) as { steps: object[] };
  const own = [rest, ...steps].map((part) => JSON.stringify(part)).join("\n  ");
  return [own, ...withInnerSteps(sketch.steps).flatMap(({ child }) => (child ? [describe(child)] : []))].join("\n");
}

class Simulation {
  readonly #world: World;
  readonly #network: Network;
  readonly #people = new People();
  readonly #main: Host;

  constructor(world: World, isContended: boolean) {
    this.#world = world;
    this.#network = new Network(world);
    const { main, items } = world.scenario;
    const flowControl = isContended ? flowControlFor(world) : undefined;
    const start = (id: string): Host => this.#network.start(id, main, { items, seen: null }, undefined, flowControl);
    this.#main = start("run");
    if (isContended) for (const id of ["second", "third"]) start(id);
  }

  async run(): Promise<void> {
    const world = this.#world;
    for (let left = world.stormy ? 20 + world.random.below(200) : 0; left > 0; left--)
      this.#disturb(await this.#move());
    world.stormy = false;
    world.repaired = world.scenario.weather === "passing";
    await this.#settle();
    if (world.repaired) {
      this.#people.order(this.#main, "resume");
      await this.#settle();
    }
    for (const host of this.#network.hosts.values()) judge(host, this.#network.hosts);
    this.#network.places.checkAllReleased();
    for (const host of this.#network.hosts.values()) this.#network.memories.check(host);
    this.#network.mailboxes.check(this.#network.hosts.values());
    if (world.scenario.weather !== "storm") checkResult(this.#main);
  }

  async #settle(): Promise<void> {
    for (let moves = 0; await this.#move(); moves++) demand(moves < MAX_MOVES, "progress", "It never comes to rest.");
  }

  /** Lets the runners react to what has happened, until each waits for a move. */
  async #runRunners(): Promise<void> {
    await setImmediate();
    if (this.#world.violation) throw this.#world.violation;
    for (const host of this.#network.hosts.values()) host.flush();
  }

  /** Makes one thing happen. Time passes only when nothing else can. False if all is over. */
  async #move(): Promise<boolean> {
    await this.#runRunners();
    const { random, pauses } = this.#world;
    const { hosts, lateCopies, places, mailboxes } = this.#network;
    places.checkLimit();
    const work: Move[] = [...pauses.moves, ...places.moves, ...mailboxes.moves];
    const answers: Move[] = [];
    for (const host of hosts.values()) work.push(...(host.instance?.pending.moves ?? [() => host.wake()]));
    if (work.length === 0 || random.percent(30)) {
      for (const host of hosts.values()) if (host.instance) answers.push(...this.#people.answers(host, host.instance));
    }
    if (work.length === 0) {
      for (const host of hosts.values()) host.commit();
      if (![...hosts.values()].some(waitsToRetry)) for (const host of hosts.values()) checkRest(host, hosts);
    }
    const late = [lateCopies, this.#people.repeats].filter((queue) => queue.length > 0 && random.percent(25));
    const moves = [...work, ...answers, ...late.map((queue) => () => queue.shift()?.())];
    if (moves.length === 0) return this.#ringAlarm();
    random.pick(moves)();
    const host = random.pick([...hosts.values()]);
    if (random.percent(8)) checkReload(host);
    if (random.percent(8)) this.#people.signalUnasked(host);
    return true;
  }

  #ringAlarm(): boolean {
    const alarms = [...this.#network.hosts.values()].flatMap((host) => {
      const at = host.storage.alarmAt;
      return at === undefined ? [] : [{ host, at }];
    });
    const [first] = alarms.sort((a, b) => a.at - b.at);
    if (!first) return false;
    const world = this.#world;
    world.now = Math.max(world.now, first.at) + (world.strikes("late alarm", 25) ? world.random.below(3_000) : 0);
    first.host.ringAlarm();
    return true;
  }

  #disturb(busy: boolean): void {
    const world = this.#world;
    const main = this.#main;
    const host = world.random.pick([...this.#network.hosts.values()]);
    const over = main.instance?.state.ended;
    if (busy && world.strikes("crash between events", 4)) host.crash();
    if (busy && world.strikes("slow world", 6)) world.now += world.random.below(600);
    if (busy && world.strikes("repeated alarm", 5)) host.ringAlarm();
    if (!main.instance?.state.over && world.strikes("cancel", 3))
      this.#people.order(world.random.pick([main, main, host]), "cancel");
    if (world.strikes("resume", over ? 12 : 1)) this.#people.order(main, "resume");
    if (world.scenario.weather === "storm" && world.strikes("rollback", over ? 3 : 1)) {
      this.#people.order(main, "rollback");
    }
  }
}

/** Whether a runner has put work off until its alarm: after a failure of the platform, or with its budget spent. */
function waitsToRetry(host: Host): boolean {
  const { state, runner } = host.wake();
  const isBehind = state.outbox.size > 0 || host.indexedRevision < state.execution.revision || runner.budget.spent;
  return isBehind && host.storage.alarmAt !== undefined;
}

function judge(host: Host, hosts: Map<string, Host>): void {
  const { state } = host.wake();
  demand(phaseOf(state) === "ended", "progress", `${host.id} has had every answer, and has not ended.`);
  demand(acceptedCalls(host.log).size === 0, "promise 4", `${host.id} has ended, and left a task running.`);
  checkRequests(host.log, host.world.scenario.items.length);
  const report = rollbackReport(state);
  if (report) checkRollback(host.log, report);
  if (report) checkEffects(host, report, hosts);
  checkCatch(host, state.execution.catch?.cancelledBy !== undefined);
  checkRates(host.log, host.world);
  checkSignals(host);
  checkInterruptions(host);
  checkReload(host);
  countFeatures(host);
}
